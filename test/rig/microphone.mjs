// The webcam's microphone, which plays one tone. It has a rate and channels that mywebcam does not ask for.
export const MICROPHONE = { rate: 8000, channels: 2, packetBytes: 1024 };
const FRAME_BYTES = 2 * MICROPHONE.channels;
const PACKET_FRAMES = MICROPHONE.packetBytes / FRAME_BYTES;

export class Microphone {
  seen = { open: false };
  #hertz;
  #timer;
  #usb;
  #endpoint;

  constructor(hertz) {
    this.#hertz = hertz;
  }

  connect(usb, endpoint) {
    [this.#usb, this.#endpoint] = [usb, endpoint];
  }

  /** A real one sends a small packet every millisecond, which emulation could not keep up with. */
  start() {
    this.stop();
    this.seen.open = true;
    const startMs = performance.now();
    let sent = 0;
    this.#timer = setInterval(() => {
      const due = ((performance.now() - startMs) / 1000) * MICROPHONE.rate;
      for (; sent + PACKET_FRAMES <= due; sent += PACKET_FRAMES) this.#usb.send(this.#endpoint, [this.#packet(sent)]);
    }, 30);
  }

  stop() {
    clearInterval(this.#timer);
    this.seen.open = false;
    this.#usb?.flush(this.#endpoint);
  }

  #packet(firstFrame) {
    const samples = Int16Array.from({ length: PACKET_FRAMES * MICROPHONE.channels }, (_, i) => {
      const seconds = (firstFrame + Math.floor(i / MICROPHONE.channels)) / MICROPHONE.rate;
      return 16_000 * Math.sin(2 * Math.PI * this.#hertz * seconds);
    });
    return Buffer.from(samples.buffer);
  }
}
