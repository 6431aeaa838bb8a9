// The recording has the room that events leave. It makes way for them, and never deletes one.
import { clock } from '../../base/clock.ts';
import { Fault, NotSaving, reasonOf } from '../../base/fault.ts';
import { MINUTE_MS } from '../../base/time.ts';
import type { Amount, OutputFolder } from '../disk/output-folder.ts';
import { finished, nameOf, RECORDING, timeOf } from '../names.ts';
import type { TimeRange } from '../read/recording.ts';
import { FolderSize } from './folder-size.ts';
import { defaultMinFreeBytes, SHARED_DISK_MARGIN } from './min-free.ts';
import { RecordingOrder } from './recording-order.ts';
import { RecordingSweeper } from './recording-sweeper.ts';
import type { SteadyClock } from './steady-clock.ts';

/** Kept free beyond what min-free asks, so that a picture never has to wait for the recording to be deleted. */
const HEADROOM: Amount = { bytes: 262_144, files: 1100 };
const MAX_AGE_SWEEP_MS = 10 * MINUTE_MS;

export interface RecordingLimits {
  readonly maxAgeSeconds: number;
  readonly maxSizeBytes: number;
  readonly minFreeBytes: number | undefined;
  /** Of the events, which count towards max-size first. */
  readonly eventsSize: FolderSize;
  readonly keptSpans: () => Promise<readonly TimeRange[]>;
}

export class RecordingRoom {
  readonly size: FolderSize;
  readonly #output: OutputFolder;
  readonly #clock: SteadyClock;
  readonly #order: RecordingOrder;
  readonly #sweeper: RecordingSweeper;
  readonly #limits: RecordingLimits;
  #nextAgeSweepMs = -Infinity;
  #failure: string | undefined;

  static async load(output: OutputFolder, steady: SteadyClock, limits: RecordingLimits): Promise<RecordingRoom> {
    return new RecordingRoom(output, steady, await RecordingOrder.load(output, steady), limits);
  }

  private constructor(output: OutputFolder, steady: SteadyClock, order: RecordingOrder, limits: RecordingLimits) {
    this.size = new FolderSize(output, RECORDING);
    this.#output = output;
    this.#clock = steady;
    this.#order = order;
    this.#sweeper = new RecordingSweeper(output.root, order, limits.keptSpans);
    this.#limits = limits;
  }

  get warning(): string | undefined {
    const failure = this.#failure ?? this.#sweeper.failure;
    return failure && `Cannot delete old files of the recording: ${failure}; check the drive and its permissions`;
  }

  /** Does work on behalf of events. A failure becomes the warning and gives undefined, so that it costs no event. */
  async harmlessly<T>(work: (room: RecordingRoom) => Promise<T>): Promise<T | undefined> {
    try {
      const result = await work(this);
      this.#failure = undefined;
      return result;
    } catch (error) {
      // Trouble with the whole disk is reported as that.
      this.#failure = error instanceof NotSaving ? undefined : reasonOf(error);
    }
  }

  get isDueToAge(): boolean {
    return this.#limits.maxAgeSeconds < Infinity && clock.monotonicMs() >= this.#nextAgeSweepMs;
  }

  async deleteExpired(): Promise<void> {
    const maxAgeMs = 1000 * this.#limits.maxAgeSeconds;
    this.#nextAgeSweepMs = clock.monotonicMs() + Math.min(MAX_AGE_SWEEP_MS, maxAgeMs / 10);
    this.size.deleted(await this.#sweeper.deleteSavedBefore(this.#clock.cutoffMs(maxAgeMs)));
    // Or a power cut would lose the time by which the files have aged.
    await this.#clock.save();
  }

  /** To be awaited before so many bytes are added to a file of the recording. Throws if there is no room. */
  async makeRoom(path: string, bytes: number, isNew: boolean): Promise<void> {
    if (isNew) await this.#sweeper.refuseLink();
    if (isNew && this.#limits.maxSizeBytes < Infinity) await this.size.refresh();
    if (!(await this.giveWay(bytes, finished(path)))) {
      throw new Fault('events and other files leave it no room; free some space, or limit events with max-age');
    }
    if (isNew) await this.#order.add(timeOf(nameOf(path)));
  }

  /** Deletes its oldest files until this many bytes fit within the limits. Says whether they do. */
  async giveWay(bytes: number, spared?: string): Promise<boolean> {
    const spare = await this.#spare();
    for (const [unit, wanted] of [
      ['bytes', bytes - spare.bytes],
      ['files', -spare.files],
    ] as const) {
      if (wanted > 0 && (await this.deleteOldest(unit, wanted, spared))[unit] < wanted) return false;
    }
    return true;
  }

  async deleteOldest(unit: keyof Amount, wanted: number, spared?: string): Promise<Amount> {
    const freed = await this.#sweeper.deleteOldest(unit, wanted, spared);
    this.size.deleted(freed);
    return freed;
  }

  /** In bytes: what it takes now, and what it could take besides. */
  async capacity(): Promise<number> {
    return Math.max(0, (await this.size.refresh()).bytes + (await this.#spare()).bytes);
  }

  /** Negative where a limit is broken. It keeps clear of the point at which any camera on this disk deletes events. */
  async #spare(): Promise<Amount> {
    const { maxSizeBytes, minFreeBytes, eventsSize } = this.#limits;
    const { free, total } = await this.#output.space();
    const floor = (minFreeBytes ?? defaultMinFreeBytes(total.bytes)) * (1 + SHARED_DISK_MARGIN);
    const onDisk = free.bytes - floor - HEADROOM.bytes - 2 * this.#output.largestWrite;
    // FAT and btrfs have no inodes to count.
    const files = total.files > 0 ? free.files - Math.min(HEADROOM.files, total.files / 20) : Infinity;
    if (maxSizeBytes === Infinity) return { bytes: onDisk, files };
    const [events, own] = [
      eventsSize.amount ?? (await eventsSize.refresh()),
      this.size.amount ?? (await this.size.refresh()),
    ];
    return { bytes: Math.min(onDisk, maxSizeBytes - events.bytes - own.bytes), files };
  }
}
