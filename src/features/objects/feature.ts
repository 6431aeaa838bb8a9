// Gives each motion event the names of what the lookout sees in it. It is loaded only where `objects` is on.
import { KINDS, type Kind } from '../../base/kinds.ts';
import { counted, formatBytes } from '../../base/text.ts';
import type { View } from '../../image/view.ts';
import type { Log } from '../../runtime/log.ts';
import type { ObjectsStatus } from '../../runtime/status.ts';
import type { StoreWriter } from '../../store/writer.ts';
import type { Thing } from './boxes.ts';
import { type Listener, Lookout, type When } from './detection-scheduler.ts';

export class Naming implements Listener {
  readonly lookout: Lookout;
  /** What the latest look found, and in the frame of which moment. */
  latest: { things: readonly Thing[]; when: When } | undefined;
  readonly #store: StoreWriter | undefined;
  readonly #log: Log;
  readonly #totals = { events: { person: 0, vehicle: 0, animal: 0 }, unchecked: 0, looks: 0 };
  #event: { began: number; seen: Set<Kind>; unchecked: boolean; looks: number; cpuBefore: number } | undefined;
  #warned: string | undefined;

  /** See `Lookout` for the clock. */
  constructor(view: View, store: StoreWriter | undefined, log: Log, clock?: () => number) {
    this.lookout = new Lookout(view, this, clock);
    this.#store = store;
    this.#log = log;
  }

  get status(): ObjectsStatus {
    const { cpu, memory } = this.lookout.model;
    return { seen: KINDS.filter((kind) => this.#event?.seen.has(kind)), ...this.#totals, cpu, memory };
  }

  begin(seconds: number): void {
    this.#event = { began: seconds, seen: new Set(), unchecked: false, looks: 0, cpuBefore: this.lookout.model.cpu };
    this.lookout.startAfresh();
  }

  /** Call it before the store hears of the end. */
  end(interrupted: boolean): void {
    if (!this.#event) return;
    const { looks, cpuBefore } = this.#event;
    // An answer may have become late since the last tick.
    this.lookout.tick();
    // The answer that is on its way may be about who pulled the plug.
    if (this.lookout.awaited && (interrupted || looks === 0)) this.missed();
    this.#event = undefined;
    if (looks === 0) return;
    const { model } = this.lookout;
    const cpu = Number((model.cpu - cpuBefore).toFixed(2));
    const cost = `${counted(looks, 'look')}, ${cpu} s of CPU and ${formatBytes(model.peakMemory)}`;
    this.#log.info({ looks, cpu, memory: model.peakMemory }, `The model took ${cost}`);
  }

  saw(things: readonly Thing[], when: When): void {
    const [event, { warning }] = [this.#event, this.lookout.model];
    if (warning && warning !== this.#warned) this.#log.warn(warning);
    this.#warned = warning;
    this.latest = { things, when };
    this.#totals.looks++;
    // A slow answer may be about an event that is over.
    if (!event || when.seconds < event.began) return;
    event.looks++;
    if (things.length > 0) this.#store?.saw(things, when.time);
    for (const { kind, confidence } of things) {
      if (event.seen.has(kind)) continue;
      event.seen.add(kind);
      this.#totals.events[kind]++;
      this.#log.info({ kind, confidence }, `Saw ${kind === 'animal' ? 'an' : 'a'} ${kind}`);
    }
  }

  missed(): void {
    if (!this.#event || this.#event.unchecked) return;
    this.#event.unchecked = true;
    this.#totals.unchecked++;
    this.#store?.unchecked();
  }
}
