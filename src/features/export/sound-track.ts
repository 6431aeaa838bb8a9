// Lays packets of AAC end to end, with silence where there are none, so that sound stays with its picture.
import type { SoundFormat } from '../../image/mp4/formats.ts';
import type { SoundPacket } from './packets.ts';

const SAMPLES_IN_PACKET = 1024;
/** A packet of AAC-LC without any sound in it, by the number of channels. */
const SILENCE: Partial<Record<number, Buffer>> = {
  1: Buffer.from('00c800802380', 'hex'),
  2: Buffer.from('210049900219002380', 'hex'),
};

export const canCarry = (format: SoundFormat | undefined): format is SoundFormat =>
  !!format && format.channels in SILENCE;
export const isSameSound = (a: SoundFormat, b: SoundFormat): boolean => a.rate === b.rate && a.channels === b.channels;

type Placed = Pick<SoundPacket, 'atMs' | 'data'>;

export class SoundTrack {
  readonly format: SoundFormat;
  readonly #packetMs: number;
  #count = 0;

  constructor(format: SoundFormat) {
    this.format = format;
    this.#packetMs = (1000 * SAMPLES_IN_PACKET) / format.rate;
  }

  *add({ format, atMs, data }: SoundPacket): Generator<Placed> {
    if (!isSameSound(format, this.format)) return;
    yield* this.silenceUpTo(atMs);
    // Two pieces can both have the packet at their join.
    if (atMs > (this.#count - 0.75) * this.#packetMs) yield this.#next(data);
  }

  *silenceUpTo(atMs: number): Generator<Placed> {
    while ((this.#count + 0.75) * this.#packetMs < atMs) yield this.#next(SILENCE[this.format.channels] as Buffer);
  }

  #next(data: Uint8Array): Placed {
    return { data, atMs: this.#count++ * this.#packetMs };
  }
}
