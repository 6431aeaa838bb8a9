// RTCP (RFC 3550, section 6): the little that we read of a camera's, and our receiver reports.
import { randomInt } from 'node:crypto';
import type { Packet } from './rtp.ts';

const [SENDER_REPORT, RECEIVER_REPORT, SOURCE_DESCRIPTION, BYE] = [200, 201, 202, 203];
const CNAME = Buffer.from('\x01\x08mywebcam\0\0');

/** Where the first packet of this type begins in a compound packet, or -1. */
function indexOfType(bytes: Buffer, type: number): number {
  for (let at = 0; at + 4 <= bytes.length; at += 4 + 4 * bytes.readUInt16BE(at + 2)) {
    if (bytes[at + 1] === type) return at;
  }
  return -1;
}

/** A camera's own clock, which RTCP also tells, is never used. */
export const isBye = (bytes: Buffer): boolean => indexOfType(bytes, BYE) >= 0;

function rtcpPacket(type: number, count: number, words: readonly number[], tail = Buffer.alloc(0)): Buffer {
  const bytes = Buffer.concat([Buffer.alloc(4 + 4 * words.length), tail]);
  bytes.writeUInt16BE(((0x80 | count) << 8) | type);
  bytes.writeUInt16BE(bytes.length / 4 - 1, 2);
  for (const [i, word] of words.entries()) bytes.writeUInt32BE(word >>> 0, 4 + 4 * i);
  return bytes;
}

/** What has arrived of one track over UDP. Some servers end a session that sends no reports. */
export class Reception {
  readonly #ssrc = randomInt(2 ** 32);
  readonly #rate: number;
  #sender: number | undefined;
  /** The highest sequence number, with the count of its wraps above its 16 bits. */
  #highest = 0;
  #total = { received: 0, lost: 0 };
  #reported = { received: 0, lost: 0 };
  #transit: number | undefined;
  #jitter = 0;
  #senderReport: { readonly ntp: number; readonly arrivalMs: number } | undefined;

  /** `rate` is that of the track's clock. */
  constructor(rate: number) {
    this.#rate = rate;
  }

  /** For each packet, in order. */
  count({ ssrc, sequenceNumber, timestamp }: Packet, lost: number, arrivalMs: number): void {
    this.#highest =
      ssrc === this.#sender ? this.#highest + ((sequenceNumber - this.#highest) & 0xffff) : sequenceNumber;
    this.#sender = ssrc;
    this.#total.received++;
    this.#total.lost += lost;
    const transit = ((arrivalMs * this.#rate) / 1000 - timestamp) | 0;
    this.#jitter += (Math.abs((transit - (this.#transit ?? transit)) | 0) - this.#jitter) / 16;
    this.#transit = transit;
  }

  readRtcp(bytes: Buffer, arrivalMs: number): void {
    const at = indexOfType(bytes, SENDER_REPORT);
    // The middle 32 bits of its NTP time, which a report hands back.
    if (at >= 0 && at + 14 <= bytes.length) this.#senderReport = { ntp: bytes.readUInt32BE(at + 10), arrivalMs };
  }

  /** A compound packet: the report, and the name that must go with it. */
  report(nowMs: number): Buffer {
    const { received, lost } = this.#total;
    const [newlyReceived, newlyLost] = [received - this.#reported.received, lost - this.#reported.lost];
    this.#reported = { received, lost };
    const fraction = Math.min(255, Math.floor((256 * newlyLost) / (newlyReceived + newlyLost || 1)));
    const { ntp = 0, arrivalMs = nowMs } = this.#senderReport ?? {};
    const losses = (fraction << 24) | Math.min(lost, 0x7fffff);
    const block =
      this.#sender === undefined
        ? []
        : [this.#sender, losses, this.#highest, this.#jitter, ntp, 65.536 * (nowMs - arrivalMs)];
    return Buffer.concat([
      rtcpPacket(RECEIVER_REPORT, block.length > 0 ? 1 : 0, [this.#ssrc, ...block]),
      rtcpPacket(SOURCE_DESCRIPTION, 1, [this.#ssrc], CNAME),
    ]);
  }
}
