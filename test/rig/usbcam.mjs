// A USB Video Class webcam. The kernel's own uvcvideo driver binds to it, so udev, /dev/video* and V4L2 behave as they
// do with hardware.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { descriptors, u16, u32 } from './descriptors.mjs';
import { attach } from './usbip.mjs';

const DEFAULTS = {
  /**
   * [{ format: 'MJPEG' | 'YUYV', size: '640x480', frames: FOLDER, padding: 0 }]. The files are sent as they are, in a
   * loop. `padding` is the spare bytes in a YUYV row, a multiple of an eighth of the width.
   */
  modes: [],
  id: '03f0:e207',
  name: 'Virtual Webcam',
  /** Empty for a camera that has none. */
  serial: '0001',
  port: 0,
  /** The frame rates on offer, fastest first. */
  rates: [5, 2],
  /** Grants whatever rate is asked for, and sends at the fastest. */
  ignoresRate: false,
  /** Isochronous transfers on a bus that has room for MJPEG only: starting YUYV fails with ENOSPC. */
  tightBus: false,
  firstFrameMs: 0,
  /** Stays plugged in and sends nothing. */
  stalled: false,
  /** Sends only the first half of each frame. */
  short: false,
};

const [EPIPE, ENOSPC] = [32, 28];
const [END_OF_FRAME, END_OF_HEADER] = [2, 0x80];
const [SET_CUR, GET_CUR, GET_MIN, GET_MAX, GET_RES, GET_INFO, GET_DEF] = [1, 0x81, 0x82, 0x83, 0x84, 0x86, 0x87];
const CONTROLS = {
  2: { name: 'brightness', max: 255, initial: 128 },
  5: { name: 'power_line_frequency', max: 2, initial: 2 },
};

function loadMode({ format, size = '640x480', padding = 0, frames }) {
  const [width, height] = size.split('x').map(Number);
  const files = readdirSync(frames).sort();
  const pictures = files.map((file) => readFileSync(join(frames, file)));
  const stride = 2 * width + padding;
  return { format, width, height, stride, frameBytes: stride * height, pictures };
}

export class Webcam {
  /** What a test may look at: how often the stream was started, its format and rate, and each control's value. */
  seen = { starts: 0, sent: 0, ...Object.fromEntries(Object.values(CONTROLS).map((c) => [c.name, c.initial])) };
  #timer;
  #usb;

  constructor(options) {
    /** `stalled`, `short` and `firstFrameMs` may change while the camera is plugged in. */
    this.options = { ...DEFAULTS, ...options };
    this.modes = this.options.modes.map(loadMode);
    this.intervals = this.options.rates.map((fps) => Math.round(1e7 / fps));
    [this.mode, this.interval] = [this.modes[0], this.intervals[0]];
    const { modes, intervals } = this;
    this.descriptors = descriptors({ ...this.options, modes, intervals, isochronous: this.options.tightBus });
  }

  async plug() {
    this.#usb = await attach(this.options.port, (setup, data) => this.#control(setup, data) ?? -EPIPE);
  }

  unplug() {
    this.#stop();
    this.#usb.detach();
  }

  get #payloadBytes() {
    if (!this.options.tightBus) return 16384; // the largest bulk transfer that uvcvideo asks for at high speed
    return this.mode.format === 'MJPEG' ? 1024 : 3072;
  }

  #control(setup, data) {
    const [type, request, , selector, target, unit] = setup;
    if ((type & 0x60) === 0) return this.#standard(request, setup.readUInt16LE(2));
    if (target === 1) return this.#negotiate(request, selector === 2, data);
    const control = unit === 2 && CONTROLS[selector];
    if (!control) return undefined;
    if (request === SET_CUR) this.seen[control.name] = data[0];
    const { name, max, initial } = control;
    const answers = { [GET_CUR]: this.seen[name], [GET_MIN]: 0, [GET_MAX]: max, [GET_RES]: 1, [GET_DEF]: initial };
    return request === GET_INFO ? [3] : u16(answers[request] ?? 0);
  }

  #standard(request, value) {
    const [GET_STATUS, CLEAR_FEATURE, GET_DESCRIPTOR, SET_INTERFACE] = [0, 1, 6, 11];
    if (request === GET_DESCRIPTOR) return this.descriptors.get(value);
    if (request === SET_INTERFACE && value === 2) return -ENOSPC;
    if (request === SET_INTERFACE && value === 1) this.#start();
    else if (request === CLEAR_FEATURE || request === SET_INTERFACE) this.#stop();
    return request === GET_STATUS ? [0, 0] : [];
  }

  #negotiate(request, commit, data) {
    if (request === SET_CUR) {
      this.mode = this.modes[data[2] - 1] ?? this.mode;
      if (this.intervals.includes(data.readUInt32LE(4))) this.interval = data.readUInt32LE(4);
      if (commit && !this.options.tightBus) this.#start();
    }
    const choice = [this.modes.indexOf(this.mode) + 1, 1, ...u32(this.interval)];
    return [...u16(0), ...choice, ...Array(10).fill(0), ...u32(this.mode.frameBytes), ...u32(this.#payloadBytes)];
  }

  #start() {
    this.#stop();
    const interval = this.options.ignoresRate ? this.intervals[0] : this.interval;
    Object.assign(this.seen, { starts: this.seen.starts + 1, format: this.mode.format, fps: 1e7 / interval });
    const due = performance.now() + this.options.firstFrameMs;
    this.#timer = setInterval(() => performance.now() >= due && this.#sendFrame(), interval / 1e4);
  }

  #stop() {
    clearInterval(this.#timer);
    this.#usb?.flush();
  }

  #sendFrame() {
    const { stalled, short } = this.options;
    if (stalled || this.#usb.busy()) return;
    const { pictures } = this.mode;
    const whole = pictures[this.seen.sent % pictures.length];
    const frame = short ? whole.subarray(0, whole.length >> 1) : whole;
    const flags = END_OF_HEADER | (this.seen.sent++ & 1);
    const room = this.#payloadBytes - 2;
    const payloads = [];
    for (let at = 0; at < frame.length; at += room) {
      const header = Buffer.from([2, flags | (at + room >= frame.length ? END_OF_FRAME : 0)]);
      payloads.push(Buffer.concat([header, frame.subarray(at, at + room)]));
    }
    this.#usb.send(payloads);
  }
}
