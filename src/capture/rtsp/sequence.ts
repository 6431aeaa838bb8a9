// A track's RTP sequence numbers (RFC 3550, appendix A): which packets are lost, and over UDP, their order.
import type { Packet } from './rtp.ts';

/** A packet further back than this is no straggler, and a step further ahead no loss: the numbering has begun anew. */
const [MAX_MISORDER, MAX_DROPOUT] = [1000, 10_000];
/** How long a missing packet is waited for, and how many later ones are held meanwhile. */
const [WAIT_MS, MAX_HELD] = [150, 1000];
/** Over TCP, numbers that show about this many gaps on end are taken to mean nothing. */
const MAX_GAPS = 25;

/** `lost` is the number of packets that are missing just before this one. Its bytes are valid only during the call. */
export type OnPacket = (packet: Packet, lost: number) => void;

/** How far `to` is ahead of `from`, or behind it. */
const stepsBetween = (from: number, to: number): number => ((to - from) << 16) >> 16;

/**
 * TCP keeps the order and loses nothing, but a camera whose line is too slow leaves packets out. Gaps are ignored for as
 * long as they are the camera's habit: after every packet, or between most of its frames.
 */
export class OrderedSequence {
  readonly #onPacket: OnPacket;
  #last = { sequenceNumber: -1, timestamp: 0, marker: false };
  /** The end of the numbers after the last that other tracks have used. */
  #lastShared = -1;
  #gapsOnEnd = 0;
  /** Up by one for a gap between two frames, and down by one for none. */
  #gapsBetweenFrames = 0;

  constructor(onPacket: OnPacket) {
    this.#onPacket = onPacket;
  }

  /** For a packet of another track or source. Some cameras number all of them in one row, and others' rows cross by chance. */
  passOver({ sequenceNumber }: Packet): void {
    if (stepsBetween(this.#lastShared, sequenceNumber) === 1) this.#lastShared = sequenceNumber;
  }

  push(packet: Packet): void {
    const { sequenceNumber, timestamp, marker } = packet;
    const last = this.#last;
    const isNext = last.sequenceNumber < 0 || stepsBetween(this.#lastShared, sequenceNumber) === 1;
    // Some cameras never change the number.
    const steps = isNext ? 1 : stepsBetween(last.sequenceNumber, sequenceNumber);
    const lost = steps < 0 || steps > MAX_DROPOUT ? 1 : Math.max(0, steps - 1);
    const isBetweenFrames = last.marker && timestamp !== last.timestamp;
    this.#last = { sequenceNumber, timestamp, marker };
    this.#lastShared = sequenceNumber;
    this.#gapsOnEnd = lost > 0 ? this.#gapsOnEnd + 1 : 0;
    if (isBetweenFrames) {
      this.#gapsBetweenFrames = Math.min(Math.max(this.#gapsBetweenFrames + (lost > 0 ? 1 : -1), 0), 2 * MAX_GAPS);
    }
    const isHabit = this.#gapsOnEnd > MAX_GAPS || (isBetweenFrames && this.#gapsBetweenFrames > MAX_GAPS);
    this.#onPacket(packet, isHabit ? 0 : lost);
  }
}

/** UDP may deliver packets late, twice or never. */
export class ReorderingSequence {
  readonly #onPacket: OnPacket;
  /** Each datagram has a buffer of its own, so these need no copy. */
  readonly #held = new Map<number, { readonly packet: Packet; readonly arrivalMs: number }>();
  #next: number | undefined;
  #ssrc = 0;
  #stragglers = 0;

  constructor(onPacket: OnPacket) {
    this.#onPacket = onPacket;
  }

  push(packet: Packet, nowMs: number): void {
    const { sequenceNumber, ssrc } = packet;
    const steps = stepsBetween(this.#next ?? sequenceNumber, sequenceNumber);
    this.#stragglers = steps < 0 ? this.#stragglers + 1 : 0;
    const isNew =
      ssrc !== this.#ssrc || steps < -MAX_MISORDER || steps > MAX_DROPOUT || this.#stragglers > MAX_HELD / 10;
    if (this.#next === undefined || isNew) {
      const lost = this.#next === undefined ? 0 : 1;
      this.#held.clear();
      [this.#ssrc, this.#stragglers] = [ssrc, 0];
      this.#deliver(packet, lost);
    } else if (steps === 0) this.#deliver(packet, 0);
    else if (steps > 0 && !this.#held.has(sequenceNumber)) this.#held.set(sequenceNumber, { packet, arrivalMs: nowMs });
    if (this.#held.size > MAX_HELD) this.#skipGap();
  }

  /** Gives up the packets that are overdue. */
  tick(nowMs: number): void {
    while (nowMs - (this.#held.values().next().value?.arrivalMs ?? nowMs) >= WAIT_MS) this.#skipGap();
  }

  #skipGap(): void {
    const next = this.#next ?? 0;
    const lost = Math.min(...[...this.#held.keys()].map((number) => stepsBetween(next, number)));
    const first = this.#held.get((next + lost) & 0xffff);
    if (first) this.#deliver(first.packet, lost);
  }

  /** With the held packets that follow it. */
  #deliver(first: Packet, lost: number): void {
    for (let packet: Packet | undefined = first; packet; packet = this.#held.get(this.#next)?.packet) {
      this.#held.delete(packet.sequenceNumber);
      this.#next = (packet.sequenceNumber + 1) & 0xffff;
      this.#onPacket(packet, packet === first ? lost : 0);
    }
  }
}
