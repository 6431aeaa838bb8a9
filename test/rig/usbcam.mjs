// A USB Video Class webcam. The kernel's own uvcvideo driver binds to it, so udev, /dev/video* and V4L2 behave as they
// do with hardware.
import { descriptors } from './descriptors.mjs';
import { Microphone } from './microphone.mjs';
import { Sensor } from './sensor.mjs';
import { attach } from './usbip.mjs';

const DEFAULTS = {
  /**
   * [{ format: 'MJPEG' | 'YUYV' | 'GREY', size: '640x480', frames: FOLDER, padding: 0 }]. The files are sent as they
   * are, in a loop. `padding` is the spare bytes in a YUYV row, a multiple of an eighth of the width.
   */
  modes: [],
  id: '03f0:e207',
  name: 'Virtual Webcam',
  /** Empty for a camera that has none. */
  serial: '0001',
  port: 0,
  /** The frame rates on offer, fastest first. */
  rates: [5, 2],
  /** The one that it has unless asked for another. Left out, the fastest. */
  defaultRate: undefined,
  /** Grants whatever rate is asked for, and sends at the fastest. */
  ignoresRate: false,
  /** Isochronous transfers on a bus that has room for MJPEG only: starting YUYV fails with ENOSPC. */
  tightBus: false,
  firstFrameMs: 0,
  /** Stays plugged in and sends nothing. */
  stalled: false,
  /** Sends only the first half of each frame. */
  short: false,
  /** { brightness: 'EPIPE' }: the error that the driver gets for a control. EIO, ERANGE, EINVAL and ETIMEDOUT work too. */
  faultyControls: {},
  /**
   * [{ format: 'MJPEG', silently: true }, { fps: 2, at: 'commit' }]: settings that it stalls on or, `silently`, never
   * answers, when they are probed or only when they are committed.
   */
  refuses: [],
  /** { modes, name, first }: a second sensor with interfaces of its own, which come before the others if `first`. */
  infrared: undefined,
  /** In hertz. Gives it a USB Audio Class microphone that plays this tone, to which snd-usb-audio binds. */
  tone: undefined,
};

const [EPIPE, ENOSPC] = [32, 28];

export class Webcam {
  /** In the order of their interfaces. */
  #sensors;
  /** The sensors, and then the microphone. */
  #functions;
  #usb;

  constructor(options) {
    /** `stalled`, `short`, `firstFrameMs` and `refuses` may change while the camera is plugged in. */
    this.options = { ...DEFAULTS, ...options };
    const { modes, name, infrared, tightBus, tone } = this.options;
    const colour = new Sensor({ modes, name }, this.options);
    const others = infrared ? [new Sensor({ name, ...infrared }, this.options)] : [];
    this.#sensors = infrared?.first ? [...others, colour] : [colour, ...others];
    const microphone = tone ? new Microphone(tone) : undefined;
    this.#functions = microphone ? [...this.#sensors, microphone] : this.#sensors;
    /** What a test may look at: how often the stream was started, its format and rate, and each control's value. */
    this.seen = Object.assign(colour.seen, { infrared: others[0]?.seen, microphone: microphone?.seen });
    this.descriptors = descriptors({ ...this.options, sensors: this.#sensors, isochronous: tightBus });
  }

  async plug() {
    this.#usb = await attach(this.options.port, (setup, data) => this.#control(setup, data) ?? -EPIPE);
    for (const [n, each] of this.#functions.entries()) each.connect(this.#usb, n + 1);
  }

  unplug() {
    for (const each of this.#functions) each.stop();
    this.#usb.detach();
  }

  #control(setup, data) {
    const [type, request, , selector, target, unit] = setup;
    if ((type & 0x60) === 0) return this.#standard(request, setup.readUInt16LE(2), target);
    const sensor = this.#sensors[target >> 1];
    return target & 1
      ? sensor?.negotiate(request, selector === 2, data)
      : sensor?.control(request, unit, selector, data);
  }

  /** `target` is an interface or, for CLEAR_FEATURE, an endpoint. */
  #standard(request, value, target) {
    const [GET_STATUS, CLEAR_FEATURE, GET_DESCRIPTOR, SET_INTERFACE] = [0, 1, 6, 11];
    if (request === GET_DESCRIPTOR) return this.descriptors.get(value);
    if (request === SET_INTERFACE && value === 2) return -ENOSPC;
    if (request === SET_INTERFACE) this.#functions[target >> 1]?.[value === 1 ? 'start' : 'stop']();
    if (request === CLEAR_FEATURE) this.#sensors[target - 0x81]?.stop();
    return request === GET_STATUS ? [0, 0] : [];
  }
}
