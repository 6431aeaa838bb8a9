// The three limits on what is kept. Only the floor can hold up a save; the others work in the background.
import { Fault } from '../image/fault.ts';
import { formatBytes } from '../image/text.ts';
import { Expiry } from './expiry.ts';
import { Floor } from './floor.ts';
import type { Journal } from './journal.ts';
import { Quota } from './quota.ts';
import { Reaper } from './reaper.ts';
import { Serial } from './serial.ts';
import type { Volume } from './volume.ts';

export interface Limits {
  readonly maxSize: number;
  /** In seconds. */
  readonly maxAge: number;
  /** Undefined for a floor that suits the disk. */
  readonly minFree: number | undefined;
}

export class Retention {
  readonly #reaper: Reaper;
  readonly #floor: Floor;
  readonly #quota: Quota;
  readonly #expiry: Expiry | undefined;
  readonly #sweeps = new Serial();
  #nextExpiry = -Infinity;

  constructor(volume: Volume, journal: Journal, { maxSize, maxAge, minFree }: Limits) {
    this.#reaper = new Reaper(volume.root, journal);
    const reaper = { free: (bytes: number) => this.#reaper.free(bytes).then((freed) => this.#deleted(freed)) };
    this.#floor = new Floor(volume, reaper, minFree);
    this.#quota = new Quota(volume.root, reaper, maxSize);
    this.#expiry = maxAge < Infinity ? new Expiry(volume, maxAge) : undefined;
  }

  get free(): number | undefined {
    return this.#floor.free;
  }

  /** Throws if there is no room for another picture. */
  async makeRoom(): Promise<void> {
    const room = await this.#floor.hold();
    await this.#expiry?.load();
    if (room) return;
    throw new Fault(
      `Not saving: the disk has less than min-free (${formatBytes(this.#floor.level)}) left; free some space`,
    );
  }

  wrote(path: string, bytes: number): void {
    this.#reaper.wrote(path);
    this.#floor.wrote(bytes);
    this.#quota.wrote(path, bytes);
  }

  /** Applies max-age and max-size, unless that is already under way. */
  async sweep(): Promise<void> {
    if (this.#sweeps.length === 0 && (this.#quota.exceeded || this.#expiryDue())) await this.#sweep();
  }

  /** A last sweep, so that a short run also ends within its limits. */
  async close(): Promise<void> {
    await this.#sweep();
    await this.#expiry?.save();
  }

  #expiryDue(): boolean {
    return this.#expiry !== undefined && performance.now() >= this.#nextExpiry;
  }

  #sweep(): Promise<void> {
    return this.#sweeps.run(async () => {
      if (this.#expiry && this.#expiryDue()) {
        this.#nextExpiry = performance.now() + this.#expiry.period;
        this.#deleted(await this.#reaper.expire(await this.#expiry.expired()));
      }
      await this.#quota.enforce();
    });
  }

  #deleted(bytes: number): number {
    this.#quota.deleted(bytes);
    return bytes;
  }
}
