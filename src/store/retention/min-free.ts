// Keeps some of the disk free, in bytes and in inodes.
//
// A new picture is worth more than the oldest, so the oldest go to make room. Other programs get room too, but only so
// much a day, and none from the archive's last tenth of the disk. Beyond that, only as much is deleted as is saved.
import { clock } from '../../base/clock.ts';
import { formatBytes } from '../../base/text.ts';
import { type Amount, addTo, type OutputFolder, type Space } from '../disk/output-folder.ts';
import { Allowance } from './allowance.ts';
import type { Free } from './delete-oldest.ts';
import type { FolderSize } from './folder-size.ts';

const UNITS = ['bytes', 'files'] as const;
const RESERVED_SHARE = 0.1;
/** Of the disk, or min-free if that is more. */
const DAILY_SHARE = 0.05;
/** How much higher the floor is for a camera that holds the whole of a shared disk. */
const COURTESY = 0.5;
/** Room for drafts, folders and log lines, whatever min-free is. */
const ELBOW_ROOM: Amount = { bytes: 65_536, files: 16 };
/** In between, our own writes are counted against the last measurement. */
const FRESH_MS = 4000;

/** 13 MB of a 256 MB volume, and 2 GB of anything from 40 GB up. */
export const defaultFloor = (total: number): number => Math.min(2e9, total * 0.05);

export class MinFree {
  /** Undefined until it has been measured. */
  space: Space | undefined;
  /** Set while the floor is broken by more than our own drafts. */
  warning: string | undefined;
  readonly #output: OutputFolder;
  readonly #size: FolderSize;
  readonly #free: Free;
  readonly #wanted: number | undefined;
  readonly #allowances = { bytes: new Allowance(), files: new Allowance() };
  #measured = { at: -Infinity, bytes: 0, files: 0 };

  constructor(output: OutputFolder, size: FolderSize, free: Free, wanted: number | undefined) {
    this.#output = output;
    this.#size = size;
    this.#free = free;
    this.#wanted = wanted;
  }

  get level(): number {
    return this.#wanted ?? defaultFloor(this.space?.total.bytes ?? 0);
  }

  get near(): boolean {
    return this.space !== undefined && this.space.free.bytes < this.level * (1 + COURTESY);
  }

  /** A picture or clip has joined the archive. */
  wrote(bytes: number): void {
    const taken = this.#onDisk({ bytes, files: 1 });
    for (const unit of UNITS) this.#allowances[unit].saved(taken[unit]);
  }

  /** Whether a file of this size may be saved, after deleting old pictures. None go if all would not restore the floor. */
  async hold(next: number): Promise<boolean> {
    const room = this.#workingRoom(next);
    if (this.#surelyHolds(room)) return true;
    const space = await this.#output.space();
    [this.space, this.#measured] = [space, { at: clock.monotonicMs(), ...this.#output.written }];
    const { free, total } = space;
    // FAT and btrfs have no inodes to count.
    if (total.files > 0) await this.#restore(space, 'files', Math.min(1000, total.files / 100), room.files);
    const beyondUs = this.level - free.bytes - room.bytes;
    const hopeless = beyondUs > 0 && beyondUs > (await this.#held()).bytes;
    if (!hopeless) await this.#restore(space, 'bytes', this.level, room.bytes);
    const crowdedOut = `Other files have left under min-free (${formatBytes(this.level)}), so the archive cannot grow; free some space`;
    this.warning = free.bytes + room.bytes < this.level ? crowdedOut : undefined;
    return !hopeless;
  }

  /** After a write was refused: another program was quicker than the last measurement, or a quota was reached. */
  async holdAfterRefusal(next: number, byQuota: boolean): Promise<boolean> {
    this.#measured.at = -Infinity;
    if (!byQuota) return this.hold(next);
    // A quota does not show in the free space.
    const space = { ...(await this.#output.space()), free: { bytes: 0, files: 0 } };
    await this.#restore(space, 'bytes', 0, this.#workingRoom(next).bytes);
    return true;
  }

  /**
   * Shares the disk with other cameras. Each keeps a floor that rises with its own part of the disk, so the one that
   * holds most deletes first, until they hold the same.
   */
  async makeWay({ bytes: held }: Amount): Promise<void> {
    const { free, total } = await this.#output.space();
    const owed = this.level * (1 + COURTESY * Math.min(1, held / total.bytes)) - free.bytes;
    const spare = held - RESERVED_SHARE * total.bytes;
    if (owed > 0 && owed <= spare) await this.#free('bytes', owed);
  }

  /** A file is replaced through a draft, so monitor.png and the log each need their size again. */
  #workingRoom(next: number): Amount {
    return { ...ELBOW_ROOM, bytes: ELBOW_ROOM.bytes + 2 * Math.max(next, this.#output.largestWrite) };
  }

  #surelyHolds(room: Amount): boolean {
    if (!this.space || this.near || clock.monotonicMs() >= this.#measured.at + FRESH_MS) return false;
    const { free, total, block } = this.space;
    const [bytes = 0, files = 0] = UNITS.map((unit) => this.#output.written[unit] - this.#measured[unit]);
    const hasInodes = total.files === 0 || free.files - files >= room.files;
    return hasInodes && free.bytes - bytes - files * block >= Math.max(this.level, room.bytes);
  }

  /** Deletes towards the floor as far as the allowance goes, and adds what went to the free space. */
  async #restore({ free, total }: Space, unit: keyof Amount, level: number, room: number): Promise<void> {
    const short = Math.max(level, room) - free[unit];
    if (short <= 0) return;
    const held = (await this.#held())[unit];
    const forOthers = Math.min(held - RESERVED_SHARE * total[unit], Math.max(level, DAILY_SHARE * total[unit]));
    const forOurselves = Math.min(room, held / 2);
    const wanted = Math.min(short, this.#allowances[unit].left(forOurselves + Math.max(0, forOthers)));
    if (wanted <= 0) return;
    const freed = this.#onDisk(await this.#free(unit, wanted));
    this.#allowances[unit].deleted(freed[unit]);
    addTo(free, freed);
  }

  async #held(): Promise<Amount> {
    return this.#size.amount ?? this.#size.refresh();
  }

  /** Files take whole blocks, which on a large FAT drive are 32 kB. */
  #onDisk({ bytes, files }: Amount): Amount {
    const block = this.space?.block ?? 1;
    return { bytes: files && files * block * Math.ceil(bytes / files / block), files };
  }
}
