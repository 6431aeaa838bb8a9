// Names the visitors of each motion event: person, vehicle or animal.
import { type Moment, monotonicSeconds } from '../../base/clock.ts';
import { KINDS, type Kind } from '../../base/kinds.ts';
import { counted, formatBytes } from '../../base/text.ts';
import type { Status } from '../../runtime/status.ts';
import type { Feature, FrameReport, Host, JudgedFrame, OpenEvent, StreamEnd } from '../feature.ts';
import type { Sighting } from './boxes.ts';
import { type DetectionListener, DetectionScheduler } from './detection-scheduler.ts';
import { ModelProcess } from './model-process.ts';

export const create = (host: Host, model = new ModelProcess()): Feature => new Objects(host, model);

/** What the model has done for the motion event that is going on. */
interface EventProgress {
  readonly startSeconds: number;
  readonly cpuBefore: number;
  readonly seen: Set<Kind>;
  checks: number;
  unchecked: boolean;
}

class Objects implements Feature, DetectionListener {
  readonly #host: Host;
  readonly #model: ModelProcess;
  readonly #scheduler: DetectionScheduler;
  readonly #totals = { events: { person: 0, vehicle: 0, animal: 0 }, unchecked: 0, looks: 0 };
  #event: EventProgress | undefined;
  /** What was found in the latest frame, if that was checked. */
  #latest: readonly Sighting[] | undefined;
  #loggedWarning: string | undefined;

  constructor(host: Host, model: ModelProcess) {
    this.#host = host;
    this.#model = model;
    this.#scheduler = new DetectionScheduler(
      model,
      host.view,
      this,
      host.mode === 'live' ? monotonicSeconds : undefined,
    );
  }

  onFrame(frame: JudgedFrame): void {
    this.#latest = undefined;
    this.#scheduler.offer(frame);
  }

  onEventStart({ kind }: OpenEvent, { at }: JudgedFrame): void {
    if (kind !== 'motion') return;
    const cpuBefore = this.#model.cpu;
    this.#event = { startSeconds: at.monotonicSeconds, cpuBefore, seen: new Set(), checks: 0, unchecked: false };
    this.#scheduler.resetPace();
  }

  onEventEnd({ kind }: OpenEvent, interrupted: boolean): void {
    if (kind !== 'motion' || !this.#event) return;
    const { checks: looks, cpuBefore } = this.#event;
    // A result may have become late since the last tick.
    this.#scheduler.tick();
    // The result that is on its way may be about who pulled the plug.
    if (this.#scheduler.pending && (interrupted || looks === 0)) this.onMissed();
    this.#event = undefined;
    if (looks === 0) return;
    const [cpu, memory] = [Number((this.#model.cpu - cpuBefore).toFixed(2)), this.#model.peakMemory];
    const cost = `${counted(looks, 'run')}, ${cpu} s of CPU and ${formatBytes(memory)}`;
    this.#host.log.info({ looks, cpu, memory }, `The model took ${cost}`);
  }

  onStreamEnd(reason: StreamEnd): void {
    if (reason !== 'stopped') return;
    this.#scheduler.cancel();
    this.#model.end();
  }

  tick(): void {
    this.#scheduler.tick();
  }

  holdsEvent(): boolean {
    return this.#scheduler.pending;
  }

  status(): Partial<Status> {
    const { cpu, memory } = this.#model;
    const seen = KINDS.filter((kind) => this.#event?.seen.has(kind));
    return { objects: { seen, ...this.#totals, cpu, memory }, problems: { objects: this.#scheduler.problem } };
  }

  async settle(): Promise<FrameReport> {
    await this.#scheduler.idle();
    return { objects: this.#latest };
  }

  onChecked(sightings: readonly Sighting[], at: Moment): void {
    const { log, store } = this.#host;
    const [event, { warning }] = [this.#event, this.#model];
    if (warning && warning !== this.#loggedWarning) log.warn(warning);
    this.#loggedWarning = warning;
    this.#latest = sightings;
    this.#totals.looks++;
    // A slow result may be about an event that is over.
    if (!event || at.monotonicSeconds < event.startSeconds) return;
    event.checks++;
    if (sightings.length > 0) store.addSightings(sightings, at.wallMs);
    for (const { kind, confidence } of sightings) {
      if (event.seen.has(kind)) continue;
      event.seen.add(kind);
      this.#totals.events[kind]++;
      log.info({ kind, confidence }, `Saw ${kind === 'animal' ? 'an' : 'a'} ${kind}`);
    }
  }

  onMissed(): void {
    if (!this.#event || this.#event.unchecked) return;
    this.#event.unchecked = true;
    this.#totals.unchecked++;
    this.#host.store.markUnchecked();
  }
}
