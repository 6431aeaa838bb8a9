// What a decoder must know of AAC: the AudioSpecificConfig, and LATM's StreamMuxConfig around it (ISO/IEC 14496-3).
import type { Track } from './sdp.ts';

const RATES = [96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000, 7350];
const [LOW_COMPLEXITY, SBR, PARAMETRIC_STEREO] = [2, 5, 29];
const EXPLICIT_RATE = 15;

/** Past the end it reads zeros. */
export class Bits {
  at = 0;
  readonly #bytes: Buffer;

  constructor(bytes: Buffer) {
    this.#bytes = bytes;
  }

  read(count: number): number {
    let value = 0;
    for (const end = this.at + count; this.at < end; this.at++) {
      value = 2 * value + (((this.#bytes[this.at >> 3] ?? 0) >> (7 - (this.at & 7))) & 1);
    }
    return value;
  }

  /** The last byte is filled up with zeros. */
  readBytes(bitCount: number): Buffer {
    return Buffer.from(
      Array.from({ length: Math.ceil(bitCount / 8) }, (_, i) => {
        const count = Math.min(8, bitCount - 8 * i);
        return this.read(count) << (8 - count);
      }),
    );
  }
}

/** The RTP clock is at the sample rate as a rule, but may run at 90 kHz. */
export const sampleRateOf = (config: Buffer, clockRate: number): number =>
  RATES.includes(clockRate) ? clockRate : (RATES[(config.readUInt16BE() >> 7) & 15] ?? clockRate);

/** Some cameras give no config, or one that names no channels. The rtpmap says enough for plain AAC. */
export function mended(config: Buffer, { rate, channels }: Track): Buffer | undefined {
  const bits = new Bits(config);
  const [type, rateIndex, layout] = [bits.read(5), bits.read(4), bits.read(4)];
  if (type > 0 && config.length > 1 && (layout > 0 || rateIndex === EXPLICIT_RATE || config.length > 2)) return config;
  const index = type > 0 ? rateIndex : RATES.indexOf(rate);
  const word = ((type || LOW_COMPLEXITY) << 11) | (index << 7) | (channels << 3);
  return index < 0 ? undefined : Buffer.of(word >> 8, word);
}

export interface MuxConfig {
  readonly config: Buffer;
  /** The frames that are sent together. */
  readonly frameCount: number;
}

/** Reads a StreamMuxConfig to the end of its AudioSpecificConfig. It must be of version 0, with one program and one layer. */
export function readMuxConfig(bits: Bits): MuxConfig | undefined {
  const [version, , subFrames = 0, programs, layers] = [1, 1, 6, 4, 3].map((count) => bits.read(count));
  if (version || programs || layers) return undefined;
  const start = bits.at;
  const skipRate = (): unknown => bits.read(4) === EXPLICIT_RATE && bits.read(24);
  const type = bits.read(5);
  skipRate();
  bits.read(4);
  if (type === SBR || type === PARAMETRIC_STEREO) {
    skipRate();
    bits.read(5);
  }
  // The GASpecificConfig: the frame's length, whether a core coder's delay follows, and the extension flag.
  bits.read(1);
  bits.read(bits.read(1) ? 15 : 1);
  const length = bits.at - start;
  bits.at = start;
  return { config: bits.readBytes(length), frameCount: subFrames + 1 };
}
