// Follows the visitors of each motion event, names them, and gives each visit an event of its own.
import { monotonicSeconds } from '../../base/clock.ts';
import { KINDS, type Kind } from '../../base/kinds.ts';
import { counted, formatBytes } from '../../base/text.ts';
import type { Status } from '../../runtime/status.ts';
import { makesVideo } from '../../settings/schema.ts';
import type { Feature, FrameReport, Host, JudgedFrame, OpenEvent, StreamEnd } from '../feature.ts';
import { Attention, type Plan } from './attention.ts';
import { around, grown, type Sighting, WHOLE } from './boxes.ts';
import type { Findings } from './detect.ts';
import { DetectionScheduler } from './detection-scheduler.ts';
import { EventVisitors } from './event-visitors.ts';
import { Journal } from './journal.ts';
import { LargePictures } from './large-pictures.ts';
import { ModelProcess } from './model-process.ts';
import type { Observation } from './observation.ts';
import { Scenery } from './scenery.ts';
import type { Track } from './track.ts';
import { Tracker } from './tracker.ts';
import { beginsEvent, byRank, isOver } from './visits.ts';
import { ZoneMap } from './zone-map.ts';

export async function create(host: Host, model = new ModelProcess()): Promise<Feature> {
  const large = makesVideo(host.settings) && host.settings['clip-source'];
  return new Objects(
    host,
    model,
    host.mode === 'live' && large ? new LargePictures(host, await host.video()) : undefined,
  );
}

/** What the model has done for the motion event that is going on. */
interface EventProgress {
  readonly visitors: EventVisitors;
  readonly cpuBefore: number;
  /** The kinds that have been logged. */
  readonly seen: Set<Kind>;
  checks: number;
  unchecked: boolean;
}

class Objects implements Feature {
  readonly #host: Host;
  readonly #model: ModelProcess;
  readonly #largePictures: LargePictures | undefined;
  readonly #scheduler: DetectionScheduler;
  readonly #scenery: Scenery;
  readonly #zones = new ZoneMap();
  readonly #journals = new WeakMap<Track, Journal>();
  readonly #totals = { events: { person: 0, vehicle: 0, animal: 0 }, unchecked: 0, looks: 0 };
  #tracker = new Tracker();
  #attention = new Attention();
  #event: EventProgress | undefined;
  /** Of the latest frame. */
  #seconds = -Infinity;
  /** What was found in the latest frame, if that was checked. */
  #latest: readonly Sighting[] | undefined;
  #loggedWarning: string | undefined;

  constructor(host: Host, model: ModelProcess, largePictures: LargePictures | undefined) {
    this.#host = host;
    this.#model = model;
    this.#largePictures = largePictures;
    this.#scenery = new Scenery(host.view);
    this.#scheduler = new DetectionScheduler(
      model,
      () => this.#onMissed(),
      host.mode === 'live' ? monotonicSeconds : undefined,
    );
  }

  onFrame(frame: JudgedFrame): void {
    const { settings, view, events } = this.#host;
    [this.#latest, this.#seconds] = [undefined, frame.at.monotonicSeconds];
    if (!this.#scenery.fits(frame)) this.#startAfresh();
    this.#zones.update(settings.zone, view.size(frame.picture));
    const isOfInterest = frame.motion || this.#tracker.present.length > 0 || this.#attention.isCurious(this.#seconds);
    if (!frame.first && isOfInterest) this.#follow(frame);
    this.#tracker.forget(this.#seconds, settings['event-gap']);
    const living = this.#tracker.present.filter(({ kind }) => kind !== 'vehicle');
    this.#scenery.learn(
      frame,
      living.map(({ box }) => grown(box, 0.15)),
    );
    // Muting, for one, ends an event while its visitor stands there.
    if (
      !this.#event &&
      living.some(({ isNamed, confirmed }) => isNamed && this.#seconds - confirmed.monotonicSeconds < 1)
    ) {
      events.startMotion(frame);
    }
    this.#updateEvent();
    this.#scheduler.tick();
  }

  onEventStart({ kind, start }: OpenEvent): void {
    if (kind !== 'motion') return;
    const visitors = new EventVisitors(start);
    this.#event = { visitors, cpuBefore: this.#model.cpu, seen: new Set(), checks: 0, unchecked: false };
    this.#attention.reset();
  }

  onEventEnd({ kind }: OpenEvent, interrupted: boolean): void {
    if (kind !== 'motion' || !this.#event) return;
    const { checks: looks, cpuBefore } = this.#event;
    // A result may have become late since the last tick.
    this.#scheduler.tick();
    // The result that is on its way may be about who pulled the plug.
    if (this.#scheduler.pending && (interrupted || looks === 0)) this.#onMissed();
    this.#report(this.#event, true);
    this.#event = undefined;
    if (looks === 0) return;
    const [cpu, memory] = [Number((this.#model.cpu - cpuBefore).toFixed(2)), this.#model.peakMemory];
    const cost = `${counted(looks, 'run')}, ${cpu} s of CPU and ${formatBytes(memory)}`;
    this.#host.log.info({ looks, cpu, memory }, `The model took ${cost}`);
  }

  onStreamEnd(reason: StreamEnd): void {
    this.#startAfresh();
    if (reason === 'disarmed') this.#scenery.forget();
    if (reason !== 'stopped') return;
    this.#scheduler.cancel();
    this.#model.end();
  }

  tick(): void {
    this.#scheduler.tick();
  }

  holdsEvent(): boolean {
    return this.#scheduler.pending || this.#largePictures?.pending === true;
  }

  status(): Partial<Status> {
    const { cpu, memory } = this.#model;
    const seen = KINDS.filter((kind) => this.#event?.visitors.tracks.some((track) => track.kind === kind));
    return { objects: { seen, ...this.#totals, cpu, memory }, problems: { objects: this.#scheduler.problem } };
  }

  async settle(): Promise<FrameReport> {
    await this.#scheduler.idle();
    return { objects: this.#latest };
  }

  /** Earlier frames no longer compare with the next. */
  #startAfresh(): void {
    [this.#tracker, this.#attention] = [new Tracker(), new Attention()];
  }

  #follow(frame: JudgedFrame): void {
    const [tracker, attention] = [this.#tracker, this.#attention];
    const observation = this.#scenery.observe(frame);
    tracker.follow(observation);
    const motion = frame.motion ? (frame.box ?? around(observation.patches) ?? WHOLE) : undefined;
    // Patches may have carried a visitor into a zone, but only the model can say so.
    const isEntering = (track: Track): boolean =>
      this.#zones.zonesUnder(track.box).some((zone) => !this.#journalOf(track).zones.includes(zone));
    const plan = attention.plan(observation, motion, tracker.present, isEntering);
    if (!plan) return;
    this.#scheduler.request({
      ...plan,
      ...{ photo: frame.photo(), observation, motion: plan.reason === 'stopped' ? plan.subject : motion },
      known: tracker.present.flatMap(({ isNamed, kind, box }) => (isNamed && kind !== 'vehicle' ? { kind, box } : [])),
      isOfVisitor: plan.reason === 'visitor',
      onStart: () => attention.checking(plan, frame.at.monotonicSeconds),
      onFound: (findings) => tracker === this.#tracker && this.#onFound(findings, observation, plan),
    });
  }

  #onFound(findings: Findings, observation: Observation, plan: Plan): void {
    const { warning } = this.#model;
    if (warning && warning !== this.#loggedWarning) this.#host.log.warn(warning);
    this.#loggedWarning = warning;
    this.#totals.looks++;
    if (this.#event) this.#event.checks++;
    const seen = this.#tracker.see(findings, observation);
    this.#attention.found(plan, [...seen.values()]);
    for (const [track, sighting] of seen) {
      const isParked = sighting.kind === 'vehicle' && !observation.hasMovedIn(sighting.box);
      this.#journalOf(track).add({ ...sighting, at: observation.at, isParked }, this.#zones.zonesUnder(sighting.box));
    }
    this.#latest = [...seen].flatMap(([track, each]) =>
      findings.believed.includes(each) || track.isNamed ? { ...each, kind: track.kind } : [],
    );
    this.#updateEvent();
  }

  #journalOf(track: Track): Journal {
    const journal = this.#journals.get(track) ?? new Journal(track);
    this.#journals.set(track, journal);
    return journal;
  }

  /** Has the event follow its visitors: an arrival may begin another, and the last departure ends it. */
  #updateEvent(): void {
    const { events, settings } = this.#host;
    const [seconds, gapSeconds] = [this.#seconds, settings['event-gap']];
    const belongs = (track: Track): boolean =>
      this.#event !== undefined &&
      track.isNamed &&
      track.confirmed.monotonicSeconds >= this.#event.visitors.startSeconds;
    const named = this.#tracker.tracks.filter(({ isNamed }) => isNamed).sort(byRank);
    const arrival = named.find((track) => belongs(track) && !this.#event?.visitors.has(track));
    if (arrival && this.#event && beginsEvent(arrival, this.#event.visitors, gapSeconds))
      events.splitMotionAt(arrival.arrived);
    const event = this.#event;
    if (!event) return;
    const { visitors } = event;
    for (const track of named)
      if (belongs(track) && !visitors.has(track)) visitors.add(this.#journalOf(track), seconds);
    for (const track of visitors.tracks) {
      if (track.kind !== 'vehicle' && track.isPresent(seconds))
        events.keepOpen(track.confirmed, track.followedSeconds, seconds);
    }
    if (isOver(visitors, seconds, gapSeconds)) events.endVisit(seconds);
    if (this.#event) this.#report(event);
  }

  #report({ visitors, seen }: EventProgress, isLast = false): void {
    const { log, store } = this.#host;
    const reports = visitors.report(this.#seconds, isLast);
    if (!reports) return;
    store.setVisitors(reports);
    if (!isLast) this.#largePictures?.offer(visitors);
    for (const { kind, view } of reports) {
      if (seen.has(kind)) continue;
      seen.add(kind);
      this.#totals.events[kind]++;
      log.info({ kind, confidence: view.confidence }, `Saw ${kind === 'animal' ? 'an' : 'a'} ${kind}`);
    }
  }

  #onMissed(): void {
    if (!this.#event || this.#event.unchecked) return;
    this.#event.unchecked = true;
    this.#totals.unchecked++;
    this.#host.store.markUnchecked();
  }
}
