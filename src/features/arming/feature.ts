// Follows the orders and the schedule for the loop, and logs each change. No call of the loop's waits for the disk.

import { stat } from 'node:fs/promises';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { Fault, ifMissing, reasonOf } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import type { Log } from '../../runtime/log.ts';
import type { Arming } from '../../runtime/status.ts';
import type { Schedule } from '../../settings/schedule.ts';
import type { Setup } from '../../settings/which-camera.ts';
import type { StoreWriter } from '../../store/writer.ts';
import { ChangeLog } from './change-log.ts';
import { amendOrder, giveOrder, makeOrdersFolder, type Order, ordersFile, readOrders } from './overrides.ts';
import { REMOTE_COMMAND } from './remote-control.ts';
import { armingOf, givenAt, needsClock, outlived, type Positions, type Present, positionsOf } from './state.ts';

const DOUBT_AGAIN_MS = 15_000;
/** A drive that hangs must not keep the watcher from starting, and from saying so. */
const LONGEST_START_MS = 10_000;
const DOUBTED =
  'The clock cannot be trusted, so the schedule is not followed; turn on network time: sudo timedatectl set-ntp true';

export class Switches {
  /** Whether there are orders that `look` has yet to see. */
  news = false;
  /** The number of the latest order that it has seen. */
  obeyed = 0;
  /** The one that is followed. */
  schedule: Schedule;
  readonly #setup: Setup;
  readonly #file: string;
  readonly #changes: ChangeLog;
  readonly #reads = new Serial();
  readonly #trust: () => Promise<boolean>;
  #orders: readonly Order[] = [];
  #edition: string | undefined;
  #unreadable: string | undefined;
  #trusted = false;
  #doubted = -Infinity;
  #positions: Positions | undefined;
  #amended: number | undefined;

  constructor(setup: Setup, store: StoreWriter, log: Log, trust = isClockTrusted) {
    this.#setup = setup;
    this.schedule = setup.settings.schedule ?? [];
    this.#file = ordersFile(setup);
    this.#changes = new ChangeLog(store, log);
    this.#trust = trust;
  }

  get problem(): string | undefined {
    return this.#unreadable ?? (this.schedule.length > 0 && !this.#trusted ? DOUBTED : undefined);
  }

  /** To be awaited before the camera is opened. */
  async load(): Promise<void> {
    // Members of the group video cannot make it. One that cannot be made shows when an order is given.
    const { service, output } = this.#setup;
    const isOwnDrive = service && (output === service.output || !this.#file.startsWith(`${output}/`));
    if (isOwnDrive) await makeOrdersFolder(this.#file).catch(() => {});
    await Promise.race([this.#refresh(), new Promise((resolve) => setTimeout(resolve, LONGEST_START_MS).unref())]);
  }

  /** Takes up a changed schedule. The clock comes first, or it would pass for doubtful meanwhile, and that arms. */
  async reconsider(): Promise<void> {
    const { schedule = [] } = this.#setup.settings;
    await this.#examineClock(this.#orders, schedule);
    [this.schedule, this.news] = [schedule, true];
  }

  /** The present state. Call it about once a second. */
  look(): Arming {
    const { news } = this;
    this.news = false;
    if (this.#reads.length === 0) void this.#refresh();
    if (this.#positions && !news && this.#orders.length + this.schedule.length === 0) return armingOf(this.#positions);
    const present: Present = { time: clock.wallMs(), boot: clock.boot(), trusted: this.#trusted };
    this.#logOrders(present);
    this.#amend(outlived(this.#orders, this.schedule, present));
    this.#positions = positionsOf(this.#orders, this.schedule, present);
    this.#changes.present(this.#positions, present.time);
    return armingOf(this.#positions);
  }

  /** Takes an order from the viewer or the notifier, over the socket. Gives the reason if it is refused. */
  async obey(text: unknown): Promise<true> {
    if (!this.#setup.settings['remote-control'])
      throw new Fault('remote-control is off; set it and restart the watcher');
    const wish = v.parse(REMOTE_COMMAND, text);
    // One that has waited for the watcher gives way to what was ordered meanwhile.
    const { waited, ...order } = wish;
    const latest = this.#orders.findLast((each) => each.switch === wish.switch);
    const present = { time: clock.wallMs(), boot: clock.boot(), trusted: this.#trusted };
    if (waited && latest && (givenAt(latest, present) ?? 0) > present.time - waited) return true;
    try {
      await giveOrder(this.#file, order, this.schedule);
    } catch (error) {
      throw new Fault(`cannot write ${this.#file}: ${reasonOf(error)}`);
    }
    await this.#refresh();
    return true;
  }

  /** Each as of its own time, since it may have been given while no watcher ran. */
  #logOrders(present: Present): void {
    for (const [i, order] of this.#orders.entries()) {
      if (order.number <= this.obeyed) continue;
      const then = { time: order.time, boot: order.boot, trusted: present.trusted || !order.boot[0] };
      this.#changes.order(order, positionsOf(this.#orders.slice(0, i + 1), this.schedule, then)[order.switch]);
      this.obeyed = order.number;
    }
  }

  /** Tried once. A folder that cannot be written shows when an order is given. */
  #amend(order: Order | undefined): void {
    if (!order || order.number === this.#amended) return;
    this.#amended = order.number;
    this.#reads.run(() => amendOrder(this.#file, order)).catch(() => {});
  }

  #refresh(): Promise<void> {
    return this.#reads.run(async () => {
      const orders = await this.#readIfChanged();
      await this.#examineClock(orders ?? this.#orders, this.schedule);
      if (orders) [this.#orders, this.news] = [orders, true];
    });
  }

  async #examineClock(orders: readonly Order[], schedule: Schedule): Promise<void> {
    if (this.#trusted || orders.length + schedule.length === 0) return;
    if (clock.monotonicMs() - this.#doubted < DOUBT_AGAIN_MS || !needsClock(orders, schedule, clock.boot())) return;
    this.#doubted = clock.monotonicMs();
    this.#trusted = await this.#trust();
  }

  /** A file that goes away, as with its drive, changes nothing. */
  async #readIfChanged(): Promise<Order[] | undefined> {
    try {
      const found = await stat(this.#file).catch(ifMissing);
      const edition = found && `${found.ino} ${found.size} ${found.ctimeMs}`;
      const orders = edition === this.#edition ? undefined : await readOrders(this.#file);
      [this.#edition, this.#unreadable] = [edition, undefined];
      return orders;
    } catch (error) {
      this.#unreadable = `Cannot read the orders in ${this.#file}: ${reasonOf(error)}; run mywebcam arm or disarm again`;
    }
  }
}

const isClockTrusted = async (): Promise<boolean> => (await import('./clock-trust.ts')).isClockTrusted();
