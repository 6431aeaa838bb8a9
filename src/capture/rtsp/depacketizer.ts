// Extracts the NAL units of H.264 or H.265 from RTP packets.
import { ByteQueue } from '../../base/byte-queue.ts';
import type { Loss } from '../source.ts';
import { type Codec, nalUnitsIn } from './codecs.ts';
import { FrameAssembler, frameTooLarge, MAX_FRAME_BYTES, type OnFrame } from './frame-assembler.ts';
import { type Packet, TICKS_PER_SECOND } from './rtp.ts';
import type { Track } from './sdp.ts';

export class Depacketizer {
  readonly #codec: Codec;
  readonly #assembler: FrameAssembler;
  readonly #fragments = new ByteQueue();
  readonly #payloadType: number;
  #timestamp = 0;

  constructor(codec: Codec, { parameters, payloadType }: Track, loss: Loss, onFrame: OnFrame) {
    const described = codec.sdpParameters.flatMap((name) => parameters.get(name)?.split(',') ?? []);
    const parameterSets = described.flatMap((text) => nalUnitsIn(Buffer.from(text, 'base64')));
    this.#codec = codec;
    this.#assembler = new FrameAssembler(codec, parameterSets, loss, onFrame);
    this.#payloadType = payloadType;
  }

  /** `lost` packets came before this one. */
  push({ payload, payloadType, marker, timestamp }: Packet, lost = 0): void {
    if (lost > 0) {
      this.#fragments.drop();
      this.#assembler.onLoss();
    }
    if (payloadType !== this.#payloadType || payload.length === 0) return;
    if (timestamp !== this.#timestamp) this.#end();
    this.#timestamp = timestamp;
    const type = this.#codec.typeOf(payload);
    if (type !== this.#codec.fragmentType) this.#joinFragments();
    if (type === this.#codec.fragmentType) this.#addFragment(payload);
    else if (type === this.#codec.aggregationType) this.#addAggregated(payload);
    else this.#add(payload);
    // Some cameras mark every packet, even in the middle of a unit.
    if (marker && this.#fragments.length === 0) this.#end();
  }

  /** Call it when the camera has gone quiet. */
  flush(): void {
    if (this.#fragments.length === 0) this.#assembler.flush();
  }

  #addFragment(payload: Buffer): void {
    const { headerBytes, nalHeaderFrom } = this.#codec;
    const flags = payload[headerBytes] ?? 0;
    const [first, last] = [flags & 0x80, flags & 0x40];
    if (first) {
      this.#joinFragments();
      this.#fragments.add(nalHeaderFrom(payload));
    }
    if (this.#fragments.length > MAX_FRAME_BYTES) throw frameTooLarge();
    if (this.#fragments.length > 0) this.#fragments.add(payload.subarray(headerBytes + 1));
    if (last) this.#joinFragments();
  }

  /** Some cameras never flag the last fragment. */
  #joinFragments(): void {
    if (this.#fragments.length > 0) this.#add(this.#fragments.take());
  }

  #addAggregated(payload: Buffer): void {
    for (let at = this.#codec.headerBytes; at + 2 < payload.length; ) {
      const end = at + 2 + payload.readUInt16BE(at);
      this.#add(payload.subarray(at + 2, end));
      at = end;
    }
  }

  /** Some cameras send the parameter sets and the keyframe as one unit, with start codes inside. */
  #add(bytes: Buffer): void {
    const { isSlice, typeOf } = this.#codec;
    for (const unit of bytes[0] && isSlice(typeOf(bytes)) ? [bytes] : nalUnitsIn(bytes)) {
      this.#assembler.add(unit, this.#timestamp / TICKS_PER_SECOND);
    }
  }

  #end(): void {
    this.#joinFragments();
    this.#assembler.endSignalled();
  }
}
