// The three limits on what is kept. Only min-free can hold up a save; max-age and max-size work in the background.
import { NotSaving } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { formatBytes } from '../../base/text.ts';
import { type Amount, isOutOfRoom, isOverQuota, type OutputFolder } from '../disk/output-folder.ts';
import type { EventsInProgress } from '../events/in-progress.ts';
import { KeptIndex } from '../evidence/kept.ts';
import { isRecordingPath, nameOf, RECORDING } from '../names.ts';
import { FolderSize } from './folder-size.ts';
import { KeptRoom } from './kept-room.ts';
import { MaxAge, MaxSize } from './max-age-and-size.ts';
import { MinFree } from './min-free.ts';
import type { RecordingRoom } from './recording-room.ts';
import { SaveOrder } from './save-order.ts';
import type { SteadyClock } from './steady-clock.ts';
import { Sweeper } from './sweeper.ts';

export interface Limits {
  readonly maxSizeBytes: number;
  readonly maxAgeSeconds: number;
  /** Undefined for the default, which depends on the disk's size. */
  readonly minFreeBytes: number | undefined;
  /** How long the recording is kept. Infinity if it is off, and then max-age applies to what is left of it. */
  readonly recordingSeconds?: number;
  /** Whether another camera saves to the same disk. Asked only when the disk is nearly full. */
  readonly hasNeighbours?: () => Promise<boolean>;
}

interface Archive {
  readonly order: SaveOrder;
  readonly sweeper: Sweeper;
  /** Only where there is a recording. */
  readonly recording: RecordingRoom | undefined;
}

export class Retention {
  readonly #output: OutputFolder;
  readonly #events: EventsInProgress;
  readonly #limits: Limits;
  readonly #size: FolderSize;
  readonly #kept: KeptIndex;
  readonly #keptRoom: KeptRoom;
  readonly #minFree: MinFree;
  readonly #maxAge: MaxAge;
  readonly #maxSize: MaxSize;
  readonly #serial = new Serial();
  readonly #sweeps = new Serial();
  readonly #keptChecks = new Serial();
  /** Undefined until the output folder has been available once. */
  #archive: Archive | undefined;

  constructor(output: OutputFolder, events: EventsInProgress, limits: Limits) {
    this.#output = output;
    this.#events = events;
    this.#limits = limits;
    this.#size = new FolderSize(output);
    this.#kept = new KeptIndex(output.root);
    this.#keptRoom = new KeptRoom(output.root);
    this.#minFree = new MinFree(output, this.#size, this.#keptRoom, this.#deleteOldest, limits.minFreeBytes);
    this.#maxAge = new MaxAge(limits.maxAgeSeconds);
    this.#maxSize = new MaxSize(limits.maxSizeBytes, this.#size, this.#keptRoom);
  }

  get free(): number | undefined {
    return this.#minFree.space?.free.bytes;
  }

  get warning(): string | undefined {
    return this.#minFree.warning;
  }

  get keptWarning(): string | undefined {
    return this.#keptRoom.warning;
  }

  get recordingWarning(): string | undefined {
    return this.#archive?.recording?.warning;
  }

  /** Measures the kept events in the background, and notes whether they crowd the rest. Call it now and then. */
  async checkKept(): Promise<void> {
    if (this.#keptChecks.length > 0) return;
    await this.#keptChecks.run(async () => {
      await this.#keptRoom.measure(await this.#kept.current());
      const archiveBytes = async (): Promise<number> =>
        (await this.#size.refresh()).bytes +
        ((await this.#archive?.recording?.harmlessly(({ size }) => size.refresh()))?.bytes ?? 0);
      const spareBytes = (this.free ?? Infinity) - this.#minFree.limitBytes;
      await this.#keptRoom.judge(this.#limits.maxSizeBytes, spareBytes, archiveBytes);
    });
  }

  /** Throws if there is no room for a picture of this size. */
  async makeRoom(bytes = 0): Promise<void> {
    await (await this.#open()).recording?.harmlessly((room) => room.giveWay(2 * bytes));
    if (await this.#minFree.ensureRoom(bytes)) return;
    throw new NotSaving(
      `the disk has less than min-free (${formatBytes(this.#minFree.limitBytes)}) left; free some space`,
    );
  }

  /** The same for a file of the recording, which deletes no event. */
  async makeRoomForRecording(path: string, bytes: number, isNew: boolean): Promise<void> {
    await (await this.#open()).recording?.makeRoom(path, bytes, isNew);
  }

  async roomForRecording(): Promise<number> {
    return (await (await this.#open()).recording?.capacity()) ?? 0;
  }

  /** Whether the write that failed with this error is worth another try. */
  async makeRoomAfter(error: unknown, bytes: number): Promise<boolean> {
    if (!isOutOfRoom(error)) return false;
    // A quota does not show in the free space.
    const freed = await this.#archive?.recording?.harmlessly((room) => room.deleteOldest('bytes', 2 * bytes));
    return (freed?.bytes ?? 0) >= 2 * bytes || this.#minFree.ensureRoomAfterFailedWrite(bytes, isOverQuota(error));
  }

  /** To be awaited before the picture with this time in its name is written. */
  async willSave(timeMs: number): Promise<void> {
    await (await this.#open()).order.add(timeMs);
  }

  wrote(path: string, bytes: number): void {
    if (isRecordingPath(path)) return void this.#archive?.recording?.size.wrote(path, bytes);
    this.#archive?.sweeper.wrote(nameOf(path));
    this.#minFree.wrote(bytes);
    this.#size.wrote(path, bytes);
  }

  /** An existing video has grown by this much. */
  grew(path: string, bytes: number): void {
    if (isRecordingPath(path)) return void this.#archive?.recording?.size.changed({ bytes, files: 0 });
    this.#minFree.wrote(bytes);
    this.#size.changed({ bytes, files: 0 });
  }

  /** A finished video has been renamed to `path`. Its parts were counted as saved when they were written. */
  renamed(path: string, change: Amount): void {
    if (isRecordingPath(path)) return void this.#archive?.recording?.size.changed(change);
    this.#archive?.sweeper.wrote(nameOf(path));
    this.#size.changed(change);
  }

  removed(bytes: number): void {
    this.#size.deleted({ bytes, files: 1 });
  }

  /** Applies max-age and max-size, and frees space for other cameras. Does nothing while a sweep is running. */
  async sweep(): Promise<void> {
    const due = this.#maxSize.due || this.#maxAge.due || this.#minFree.isNear || this.#archive?.recording?.isDueToAge;
    if (due && this.#sweeps.length === 0) await this.#sweep();
  }

  async idle(): Promise<void> {
    await this.#sweeps.idle();
    await this.#keptChecks.idle();
  }

  /** A last sweep, so that a short run also ends within its limits. */
  async close(): Promise<void> {
    if (!this.#archive) return;
    await this.#sweep();
    await this.#keptChecks.idle();
    await this.#archive.order.save();
  }

  async #open(): Promise<Archive> {
    if (this.#archive) return this.#archive;
    return this.#serial.run(async () => {
      if (this.#archive) return this.#archive;
      await this.#output.check();
      const order = await SaveOrder.load(this.#output, this.#maxAge.limitMs);
      const recording = await this.#openRecording(order.clock);
      this.#archive = { order, recording, sweeper: new Sweeper(this.#output.root, order, this.#events, this.#kept) };
      return this.#archive;
    });
  }

  async #openRecording(steady: SteadyClock): Promise<RecordingRoom | undefined> {
    const { recordingSeconds = Infinity, maxAgeSeconds } = this.#limits;
    const isOn = recordingSeconds < Infinity;
    if (!isOn && !(await this.#output.has(RECORDING))) return undefined;
    const limits = { ...this.#limits, maxAgeSeconds: isOn ? recordingSeconds : maxAgeSeconds, eventsSize: this.#size };
    const keptSpans = async () => (await this.#kept.current()).recording;
    return (await import('./recording-room.ts')).RecordingRoom.load(this.#output, steady, { ...limits, keptSpans });
  }

  #sweep(): Promise<void> {
    return this.#sweeps.run(async () => {
      const { order, sweeper, recording } = await this.#open();
      if (recording?.isDueToAge) await recording.harmlessly((room) => room.deleteExpired());
      const expiring = this.#maxAge.due;
      if (expiring) this.#size.deleted(await this.#maxAge.apply(order.clock, sweeper));
      if (this.#maxSize.due) await this.#keptRoom.measure(await this.#kept.current());
      if (this.#maxSize.due) await this.#maxSize.apply(this.#deleteOldest);
      if (this.#minFree.isNear) {
        if (await this.#limits.hasNeighbours?.()) await this.#minFree.yieldToOtherCameras(await this.#size.refresh());
        // Once min-free has needed the folder's size, keep that size up to date.
        else if (this.#size.amount) await this.#size.refresh();
      }
      // Save the steady clock, or a power cut would lose the time by which the pictures have aged.
      if (expiring) await order.save();
    });
  }

  readonly #deleteOldest = async (unit: keyof Amount, wanted: number): Promise<Amount> => {
    const freed = await (await this.#open()).sweeper.deleteOldest(unit, wanted);
    this.#size.deleted(freed);
    return freed;
  };
}
