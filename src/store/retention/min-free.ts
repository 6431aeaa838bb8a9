// The min-free limit: keeps some of the disk free, in bytes and in inodes.
//
// A new picture is worth more than the oldest, so the oldest files in the archive (all that this camera has saved) are
// deleted to make room. They are also deleted when other programs take the space, but only so much a day, and not once
// the archive is down to a tenth of the disk. Past either point, only as much is deleted as is saved.
// Kept events are no part of the archive here: they take space as another program's files do.
import { clock } from '../../base/clock.ts';
import { formatBytes } from '../../base/text.ts';
import { DAY_MS } from '../../base/time.ts';
import { type Amount, addTo, type OutputFolder, type Space } from '../disk/output-folder.ts';
import type { FolderSize } from './folder-size.ts';
import type { KeptRoom } from './kept-room.ts';
import type { DeleteOldest } from './sweeper.ts';

const UNITS = ['bytes', 'files'] as const;
/** The archive does not shrink below this share of the disk for the sake of other programs. */
const PROTECTED_SHARE = 0.1;
/** Other programs may gain this share of the disk a day, or min-free if that is more. */
const DAILY_SHARE = 0.05;
/** On a shared disk, a camera raises its limit by this fraction times the share of the disk that it uses. */
export const SHARED_DISK_MARGIN = 0.5;
/** Kept free for temporary files, folders and log lines, even if min-free is 0. */
const HEADROOM: Amount = { bytes: 65_536, files: 16 };
/** How long a measurement of free space is used. Our own writes since then are subtracted from it. */
const MEASUREMENT_TTL_MS = 4000;

/** 13 MB of a 256 MB volume, and 2 GB of anything from 40 GB up. */
export const defaultMinFreeBytes = (diskBytes: number): number => Math.min(2e9, diskBytes * 0.05);

export class MinFree {
  /** Undefined until it has been measured. */
  space: Space | undefined;
  /** Set while free space is under the limit by more than our own temporary files explain. */
  warning: string | undefined;
  readonly #output: OutputFolder;
  readonly #size: FolderSize;
  readonly #kept: KeptRoom;
  readonly #deleteOldest: DeleteOldest;
  readonly #configuredBytes: number | undefined;
  readonly #budgets = { bytes: new DeletionBudget(), files: new DeletionBudget() };
  #measured = { atMs: -Infinity, bytes: 0, files: 0 };

  constructor(
    output: OutputFolder,
    size: FolderSize,
    kept: KeptRoom,
    deleteOldest: DeleteOldest,
    configuredBytes: number | undefined,
  ) {
    this.#output = output;
    this.#size = size;
    this.#kept = kept;
    this.#deleteOldest = deleteOldest;
    this.#configuredBytes = configuredBytes;
  }

  get limitBytes(): number {
    return this.#configuredBytes ?? defaultMinFreeBytes(this.space?.total.bytes ?? 0);
  }

  get isNear(): boolean {
    return this.space !== undefined && this.space.free.bytes < this.limitBytes * (1 + SHARED_DISK_MARGIN);
  }

  /** A picture or clip has joined the archive. */
  wrote(bytes: number): void {
    const taken = this.#onDisk({ bytes, files: 1 });
    for (const unit of UNITS) this.#budgets[unit].saved(taken[unit]);
  }

  /**
   * Deletes old pictures as needed, and returns whether a file of this size may be saved. If deleting the whole archive
   * would not reach the limit, no bytes are freed and the answer is false.
   */
  async ensureRoom(fileBytes: number): Promise<boolean> {
    const headroom = this.#headroom(fileBytes);
    if (this.#surelyHasRoom(headroom)) return true;
    const space = await this.#output.space();
    this.space = space;
    this.#measured = { atMs: clock.monotonicMs(), ...this.#output.written };
    const { free, total } = space;
    // FAT and btrfs have no inodes to count.
    if (total.files > 0) await this.#freeUpTo(space, 'files', Math.min(1000, total.files / 100), headroom.files);
    const shortfallBytes = this.limitBytes - free.bytes - headroom.bytes;
    const unreachable = shortfallBytes > 0 && shortfallBytes > (await this.#archiveSize()).bytes;
    if (!unreachable) await this.#freeUpTo(space, 'bytes', this.limitBytes, headroom.bytes);
    const crowdedOut = `Other files have left under min-free (${formatBytes(this.limitBytes)}), so the archive cannot grow; free some space`;
    this.warning = free.bytes + headroom.bytes < this.limitBytes ? crowdedOut : undefined;
    return !unreachable;
  }

  /** For a write that failed because another program took the space since the last measurement, or a quota was hit. */
  async ensureRoomAfterFailedWrite(fileBytes: number, overQuota: boolean): Promise<boolean> {
    this.#measured.atMs = -Infinity;
    if (!overQuota) return this.ensureRoom(fileBytes);
    // A quota does not show in the free space.
    const space = { ...(await this.#output.space()), free: { bytes: 0, files: 0 } };
    await this.#freeUpTo(space, 'bytes', 0, this.#headroom(fileBytes).bytes);
    return true;
  }

  /**
   * Shares the disk with other cameras. Each camera raises its limit in proportion to the space that it uses. So the
   * camera that uses the most deletes first, until all use the same.
   */
  async yieldToOtherCameras({ bytes: archiveBytes }: Amount): Promise<void> {
    const { free, total } = await this.#output.space();
    const shortfallBytes =
      this.limitBytes * (1 + SHARED_DISK_MARGIN * Math.min(1, archiveBytes / total.bytes)) - free.bytes;
    const deletableBytes = archiveBytes - this.#kept.amount.bytes - PROTECTED_SHARE * total.bytes;
    if (shortfallBytes > 0 && shortfallBytes <= deletableBytes) await this.#deleteOldest('bytes', shortfallBytes);
  }

  /** A file is replaced through a temporary copy, so monitor.png and the event log each need their size again. */
  #headroom(fileBytes: number): Amount {
    return { ...HEADROOM, bytes: HEADROOM.bytes + 2 * Math.max(fileBytes, this.#output.largestWrite) };
  }

  #surelyHasRoom(headroom: Amount): boolean {
    if (!this.space || this.isNear || clock.monotonicMs() >= this.#measured.atMs + MEASUREMENT_TTL_MS) return false;
    const { free, total, block } = this.space;
    const [bytes = 0, files = 0] = UNITS.map((unit) => this.#output.written[unit] - this.#measured[unit]);
    const hasInodes = total.files === 0 || free.files - files >= headroom.files;
    return hasInodes && free.bytes - bytes - files * block >= Math.max(this.limitBytes, headroom.bytes);
  }

  /** Deletes until `limit` is free or the budget is spent, and adds the amount deleted to `free`. */
  async #freeUpTo({ free, total }: Space, unit: keyof Amount, limit: number, headroom: number): Promise<void> {
    const shortfall = Math.max(limit, headroom) - free[unit];
    if (shortfall <= 0) return;
    const archived = (await this.#archiveSize())[unit];
    const forOthers = Math.min(archived - PROTECTED_SHARE * total[unit], Math.max(limit, DAILY_SHARE * total[unit]));
    const forOurselves = Math.min(headroom, archived / 2);
    const wanted = Math.min(shortfall, this.#budgets[unit].remaining(forOurselves + Math.max(0, forOthers)));
    if (wanted <= 0) return;
    const freed = this.#onDisk(await this.#deleteOldest(unit, wanted));
    this.#budgets[unit].deleted(freed[unit]);
    addTo(free, freed);
  }

  async #archiveSize(): Promise<Amount> {
    const [all, kept] = [this.#size.amount ?? (await this.#size.refresh()), this.#kept.amount];
    return { bytes: Math.max(0, all.bytes - kept.bytes), files: Math.max(0, all.files - kept.files) };
  }

  /** Files take whole blocks, which on a large FAT drive are 32 kB. */
  #onDisk({ bytes, files }: Amount): Amount {
    const block = this.space?.block ?? 1;
    return { bytes: files && files * block * Math.ceil(bytes / files / block), files };
  }
}

/**
 * Limits how much of the archive is given up to other programs. It counts what has been deleted minus what has been
 * saved. That count drains by one daily limit a day, so saving resumes once a program stops taking every freed byte.
 * Amounts are in bytes or in inodes: each has a budget of its own.
 */
class DeletionBudget {
  #spent = 0;
  #updatedMs = clock.monotonicMs();

  /** How much may be deleted now. */
  remaining(dailyLimit: number): number {
    const nowMs = clock.monotonicMs();
    const drained = (dailyLimit * (nowMs - this.#updatedMs)) / DAY_MS;
    // The count is capped, or else a limit that has shrunk would block deleting for days.
    this.#spent = Math.max(0, Math.min(this.#spent, 2 * dailyLimit) - drained);
    this.#updatedMs = nowMs;
    return dailyLimit - this.#spent;
  }

  deleted(amount: number): void {
    this.#spent += amount;
  }

  saved(amount: number): void {
    this.#spent = Math.max(0, this.#spent - amount);
  }
}
