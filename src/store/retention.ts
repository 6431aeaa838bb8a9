// The three limits on what is kept. Only the floor can hold up a save; the others work in the background.
import { Fault } from '../image/fault.ts';
import { formatBytes } from '../image/text.ts';
import { Expiry } from './expiry.ts';
import { Floor } from './floor.ts';
import type { Journal } from './journal.ts';
import { Reaper } from './reaper.ts';
import { Serial } from './serial.ts';
import { Usage } from './usage.ts';
import type { Volume } from './volume.ts';

export interface Limits {
  readonly maxSize: number;
  /** In seconds. */
  readonly maxAge: number;
  /** Undefined for a floor that suits the disk. */
  readonly minFree: number | undefined;
  /** Whether another camera saves to the same disk. Asked only when the disk is nearly full. */
  readonly hasNeighbours?: () => Promise<boolean>;
}

export class Retention {
  readonly #reaper: Reaper;
  readonly #floor: Floor;
  readonly #usage: Usage;
  readonly #limits: Limits;
  readonly #expiry: Expiry | undefined;
  readonly #sweeps = new Serial();
  #nextExpiry = -Infinity;

  constructor(volume: Volume, journal: Journal, limits: Limits) {
    const { maxAge, minFree } = limits;
    this.#limits = limits;
    this.#reaper = new Reaper(volume.root, journal);
    this.#floor = new Floor(volume, this.#free, minFree);
    this.#usage = new Usage(volume);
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
    this.#usage.wrote(path, bytes);
  }

  /** Applies max-age and max-size and makes way for other cameras, unless that is already under way. */
  async sweep(): Promise<void> {
    const due = this.#usage.bytes > this.#limits.maxSize || this.#expiryDue() || this.#floor.near;
    if (due && this.#sweeps.length === 0) await this.#sweep();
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
        const freed = await this.#reaper.expire(await this.#expiry.expired());
        this.#usage.bytes -= freed;
      }
      const { maxSize, hasNeighbours } = this.#limits;
      const crowded = this.#floor.near && (await hasNeighbours?.());
      if (crowded || this.#usage.bytes > maxSize) await this.#usage.refresh();
      while (this.#usage.bytes > maxSize && (await this.#free(this.#usage.bytes - maxSize)) > 0);
      if (crowded) await this.#floor.makeWay(this.#usage.bytes);
    });
  }

  readonly #free = async (bytes: number): Promise<number> => {
    const freed = await this.#reaper.free(bytes);
    this.#usage.bytes -= freed;
    return freed;
  };
}
