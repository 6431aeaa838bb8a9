import { codeOf } from '../../base/fault.ts';
import { V4L2 } from './abi.ts';
import type { Device, IoctlResult } from './device.ts';

/** The kernel renamed these, and guides for both generations are in use. */
const SYNONYMS = [
  ['auto_exposure', 'exposure_auto'],
  ['exposure_time_absolute', 'exposure_absolute'],
  ['exposure_dynamic_framerate', 'exposure_auto_priority'],
  ['focus_automatic_continuous', 'focus_auto'],
  ['white_balance_automatic', 'white_balance_temperature_auto'],
];

interface Control {
  readonly id: number;
  readonly min: number;
  readonly max: number;
}

/** uvcvideo's controls are all among these: the first 64 of the user class and of the camera class. */
const UVC_CONTROL_IDS = [V4L2.CID_BASE, V4L2.CID_CAMERA_CLASS_BASE].flatMap((base) =>
  Array.from({ length: 64 }, (_, offset) => base + offset),
);
/** Each takes 5 s, and systemd's watchdog waits 30. */
const MAX_TIMEOUTS = 3;

/** Sets controls in the order given, and returns a warning for each that the camera does not take. */
export function setControls(device: Device, wanted: Readonly<Record<string, number>>): string[] {
  if (Object.keys(wanted).length === 0) return [];
  const { working, someFail } = new ControlList(device);
  return Object.entries(wanted).flatMap(([name, value]) => {
    const names = SYNONYMS.find((pair) => pair.includes(name)) ?? [name];
    const control = names.map((synonym) => working.get(synonym)).find(Boolean);
    if (!control) {
      const others = [...working.keys()].join(', ') || 'none';
      return `The camera has no control ${name}${someFail ? ' that works' : ''}; it has ${others}`;
    }
    const { id, min, max } = control;
    if (value < min || value > max) return `The camera's ${name} must be from ${min} to ${max}, not ${value}`;
    try {
      device.ioctl('S_CTRL', { id, value });
      return [];
    } catch (error) {
      const cure = 'if it has an automatic mode, turn that off on a line above';
      return `The camera refused ${name} = ${value} (${codeOf(error)}); ${cure}`;
    }
  });
}

class ControlList {
  readonly working = new Map<string, Control>();
  someFail = false;
  readonly #device: Device;
  #timeouts = 0;

  constructor(device: Device) {
    this.#device = device;
    const last = this.#walkFrom(0);
    // A faulty control ends the enumeration without giving its id, perhaps with EINVAL, which also means "no more". So
    // the remaining ids are queried one by one.
    const rest = UVC_CONTROL_IDS.filter((id) => id > last);
    for (const id of rest) this.#query(id);
    if (rest.length > 0) this.#walkFrom(Math.max(...rest));
  }

  /** Returns the last id that answered. */
  #walkFrom(id: number): number {
    const next = this.#query(id | V4L2.CTRL_FLAG_NEXT_CTRL);
    return next !== undefined && next > id ? this.#walkFrom(next) : id;
  }

  #query(asked: number): number | undefined {
    if (this.#timeouts >= MAX_TIMEOUTS) return undefined;
    try {
      const reply = this.#device.ioctlExpecting('EINVAL', 'QUERYCTRL', { id: asked });
      if (reply) this.#record(reply);
      return reply?.get('id');
    } catch (error) {
      if (codeOf(error) === 'ETIMEDOUT') this.#timeouts++;
      this.someFail ||= codeOf(error) !== 'ENOTTY';
      return undefined;
    }
  }

  #record(reply: IoctlResult<'QUERYCTRL'>): void {
    if (reply.get('type') === V4L2.CTRL_TYPE_CTRL_CLASS) return;
    const words = reply.text('name').match(/[a-z0-9]+/gi) ?? [];
    const control = { id: reply.get('id'), min: reply.get('minimum') | 0, max: reply.get('maximum') | 0 };
    // This is how newer kernels report a faulty control.
    if (reply.get('flags') & V4L2.CTRL_FLAG_DISABLED) this.someFail = true;
    else this.working.set(words.join('_').toLowerCase(), control);
  }
}
