// Joins NAL units of H.264 or H.265 into whole frames (access units), still encoded. It gives only frames that can be
// decoded truly: one that lacks a part or a reference comes out grey or smeared, which would be taken for motion.
import { ByteQueue } from '../../base/byte-queue.ts';
import type { CodedFrame } from '../../image/footage.ts';
import { type Loss, Outage } from '../source.ts';
import { type Codec, isFirstSlice, nalUnitsIn, START_CODE } from './codecs.ts';
import { withoutOrientation } from './sei.ts';

export const MAX_FRAME_BYTES = 16 * 1024 * 1024;
const MAX_NAL_UNITS = 65_536;
export const frameTooLarge = (): Outage => new Outage('it sends a frame without end');

export interface AssembledFrame extends CodedFrame {
  readonly timestamp: number;
  /**
   * An IDR frame, or BLA in H.265: neither it nor any later frame refers to an earlier one. Not every keyframe is one.
   */
  readonly isIdr: boolean;
  /** Whether frames before it were dropped. It is a keyframe then. */
  readonly resumes: boolean;
  /** On a keyframe: the sequence parameter set. */
  readonly sps?: string;
}

/** The frame's bytes are valid only during the call. */
export type OnFrame = (frame: AssembledFrame) => void;

export class FrameAssembler {
  readonly #codec: Codec;
  readonly #onFrame: OnFrame;
  /** The latest of each type. */
  readonly #parameterSets = new Map<number, Buffer[]>();
  /**
   * The current frame: its bytes, the types of its NAL units, and the timestamp of its first slice once that has come.
   */
  readonly #data = new ByteQueue();
  #types: number[] = [];
  #timestamp: number | undefined;
  #key = false;
  /** NAL units that may belong to the current frame or to the next. The next slice shows which. */
  readonly #undecided = new ByteQueue();
  #endSignalled = false;
  /**
   * Whether the camera signals the end of a frame correctly, which the first keyframe shows. Some cameras signal it
   * after every slice, and some never. Their frames are known to have ended only when the next frame begins.
   */
  #signalsAreReliable: boolean | undefined;
  /** `keyframe`: all frames are dropped until one comes. `leading`: the last keyframe followed such a wait. */
  #awaiting: 'keyframe' | 'leading' | undefined = 'keyframe';
  #hasStarted = false;
  /** Frames that are dropped on joining a stream are not lost. */
  #hasLost = false;
  readonly #loss: Loss;

  /** Frames that are dropped after a loss are counted in `loss`. */
  constructor(codec: Codec, parameterSets: readonly Buffer[], loss: Loss, onFrame: OnFrame) {
    this.#loss = loss;
    this.#codec = codec;
    this.#onFrame = onFrame;
    for (const type of codec.parameterSets) {
      this.#parameterSets.set(
        type,
        parameterSets.filter((unit) => codec.typeOf(unit) === type),
      );
    }
  }

  add(unit: Buffer, timestamp: number): void {
    const codec = this.#codec;
    const type = codec.typeOf(unit);
    const mayHaveEnded = !this.#signalsAreReliable && this.#timestamp !== undefined;
    if (codec.isSlice(type)) {
      const isFirst = isFirstSlice(codec, unit);
      if (this.#endSignalled && !isFirst) this.#signalsAreReliable = false;
      // The rest of a frame whose start we lack.
      if (!isFirst && this.#timestamp === undefined && this.#awaiting === 'keyframe') {
        this.#clear();
        return;
      }
      if (mayHaveEnded && isFirst) {
        if (this.#key) this.#signalsAreReliable ??= this.#endSignalled;
        this.#finish();
      }
      this.#endSignalled = false;
      this.#timestamp ??= timestamp;
      if (this.#undecided.length > 0) for (const earlier of nalUnitsIn(this.#undecided.take())) this.#append(earlier);
    }
    if (mayHaveEnded && codec.precedesSlice(type)) addUnit(this.#undecided, unit);
    else this.#append(unit);
  }

  /** The camera has set the RTP marker bit, or changed the timestamp. Ignored until the frame has a slice. */
  endSignalled(): void {
    if (this.#timestamp === undefined) return;
    this.#endSignalled = true;
    if (this.#signalsAreReliable) this.#finish();
  }

  /** Packets are missing here. */
  onLoss(): void {
    this.#loss.frames++;
    this.#hasLost = true;
    this.#awaiting = 'keyframe';
    this.#undecided.drop();
    this.#clear();
  }

  /** The camera has gone quiet. A first keyframe whose end it has signalled is over then. */
  flush(): void {
    if (!this.#endSignalled || !this.#key || this.#signalsAreReliable !== undefined) return;
    this.#signalsAreReliable = true;
    this.#finish();
  }

  #clear(): void {
    this.#data.drop();
    [this.#types, this.#key, this.#timestamp, this.#endSignalled] = [[], false, undefined, false];
  }

  #append(unit: Buffer): void {
    const type = this.#codec.typeOf(unit);
    if (this.#codec.parameterSets.includes(type)) this.#remember(type, unit);
    if (this.#types.push(type) > MAX_NAL_UNITS) throw frameTooLarge();
    this.#key ||= this.#codec.isKey(unit);
    const kept = type === this.#codec.seiType ? withoutOrientation(unit, this.#codec.headerBytes) : unit;
    if (kept) addUnit(this.#data, kept);
  }

  #remember(type: number, unit: Buffer): void {
    if (!this.#types.includes(type)) this.#parameterSets.set(type, []);
    this.#parameterSets.get(type)?.push(Buffer.from(unit));
  }

  #finish(): void {
    const { format, parameterSets, headerSets, spsType, isIdrType } = this.#codec;
    const types = this.#types;
    const key = this.#key;
    const timestamp = this.#timestamp ?? 0;
    this.#types = [];
    this.#key = false;
    this.#timestamp = undefined;
    let data = this.#data.take();
    const awaited = this.#awaiting;
    if (!key && (awaited === 'keyframe' || (awaited === 'leading' && types.some(this.#codec.isLeadingType)))) {
      if (this.#hasLost) this.#loss.frames++;
      return;
    }
    const resumes = awaited === 'keyframe' && this.#hasStarted;
    if (key) [this.#awaiting, this.#hasStarted] = [awaited === 'keyframe' ? 'leading' : undefined, true];
    if (key && !parameterSets.every((type) => types.includes(type))) {
      const known = [...this.#parameterSets.values()].flat();
      data = Buffer.concat([...known.flatMap((unit) => [START_CODE, unit]), data]);
    }
    const sets = key && { parameters: this.#latestOf(headerSets), sps: this.#latestOf([spsType]) };
    this.#onFrame({ format, data, key, timestamp, resumes, isIdr: types.some(isIdrType), ...sets });
  }

  /** As text that can be compared. A camera may send the same set twice. */
  #latestOf(types: readonly number[]): string {
    const units = types.flatMap((type) => this.#parameterSets.get(type) ?? []);
    return [...new Set(units.map((unit) => unit.toString('hex').replace(/(00)+$/, '')))].join();
  }
}

function addUnit(queue: ByteQueue, unit: Buffer): void {
  if (queue.length > MAX_FRAME_BYTES) throw frameTooLarge();
  queue.add(START_CODE);
  queue.add(unit);
}
