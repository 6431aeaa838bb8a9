// The webcam's microphone, which plays one tone. It has a rate and channels that mywebcam does not ask for.
// Its packets are as large as the driver allows for, a quarter over a millisecond's worth, since each costs emulation time.
export const MICROPHONE = { rate: 8000, channels: 2, packetBytes: 40 };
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

  start() {
    this.stop();
    this.seen.open = true;
    const startMs = performance.now();
    let sent = 0;
    this.#timer = setInterval(() => {
      const due = ((performance.now() - startMs) / 1000) * MICROPHONE.rate;
      if (this.#usb.busy(this.#endpoint)) return;
      // What is not fetched within a second is lost.
      sent = Math.max(sent, Math.floor(due - MICROPHONE.rate));
      const packets = [];
      for (; sent + PACKET_FRAMES <= due; sent += PACKET_FRAMES) packets.push(this.#packet(sent));
      this.#usb.send(this.#endpoint, packets);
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
