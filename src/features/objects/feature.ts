// Names and follows visitors: it takes each frame to the tracker, some to the model, and the tracks to `VisitEvents`.
import { monotonicSeconds } from '../../base/clock.ts';
import { counted, formatBytes } from '../../base/text.ts';
import type { Status } from '../../runtime/status.ts';
import { makesVideo } from '../../settings/schema.ts';
import type { Feature, FrameReport, Host, JudgedFrame, OpenEvent, StreamEnd } from '../feature.ts';
import { Attention, type Plan } from './attention.ts';
import { around, grown, type Sighting, WHOLE } from './boxes.ts';
import type { Findings } from './detect.ts';
import { DetectionScheduler } from './detection-scheduler.ts';
import { LargePictures } from './large-pictures.ts';
import { ModelProcess } from './model-process.ts';
import type { Observation } from './observation.ts';
import { Scenery } from './scenery.ts';
import type { Track } from './track.ts';
import { Tracker } from './tracker.ts';
import { VisitEvents } from './visit-events.ts';
import { ZoneMap } from './zone-map.ts';

export async function create(host: Host, model = new ModelProcess()): Promise<Feature> {
  const hasLargeStream =
    host.mode === 'live' && makesVideo(host.settings) && (host.settings['clip-source'] ?? host.source.large);
  const largePictures = hasLargeStream ? new LargePictures(host, await host.video()) : undefined;
  return new Objects(host, model, new VisitEvents(host, largePictures));
}

class Objects implements Feature {
  readonly #host: Host;
  readonly #model: ModelProcess;
  readonly #visits: VisitEvents;
  readonly #scheduler: DetectionScheduler;
  readonly #scenery: Scenery;
  readonly #zones = new ZoneMap();
  #tracker = new Tracker();
  #attention = new Attention();
  #checks = 0;
  /** The model's totals when the latest motion event began. */
  #atEventStart = { checks: 0, cpu: 0 };
  /** The time of the latest frame. */
  #seconds = -Infinity;
  /** What was found in the latest frame, if that was checked. */
  #latest: readonly Sighting[] | undefined;
  #loggedWarning: string | undefined;

  constructor(host: Host, model: ModelProcess, visits: VisitEvents) {
    this.#host = host;
    this.#model = model;
    this.#visits = visits;
    this.#scenery = new Scenery(host.view);
    this.#scheduler = new DetectionScheduler(
      model,
      () => visits.markUnchecked(),
      host.mode === 'live' ? monotonicSeconds : undefined,
    );
  }

  onFrame(frame: JudgedFrame): void {
    const { settings, view } = this.#host;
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
    this.#visits.resume(frame, living);
    this.#visits.update(this.#tracker.tracks, this.#seconds, this.#scheduler.pending);
    this.#scheduler.tick();
  }

  onEventStart({ kind, start }: OpenEvent): void {
    if (kind !== 'motion') return;
    this.#visits.onStart(start);
    this.#atEventStart = { checks: this.#checks, cpu: this.#model.cpu };
    this.#attention.reset();
  }

  onEventEnd({ kind }: OpenEvent, interrupted: boolean): void {
    if (kind !== 'motion') return;
    const looks = this.#checks - this.#atEventStart.checks;
    // A result may have become late since the last tick.
    this.#scheduler.tick();
    // The result that is on its way may be about who pulled the plug.
    if (this.#scheduler.pending && (interrupted || looks === 0)) this.#visits.markUnchecked();
    this.#visits.onEnd(this.#seconds);
    if (looks === 0) return;
    const [cpu, memory] = [Number((this.#model.cpu - this.#atEventStart.cpu).toFixed(2)), this.#model.peakMemory];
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
    return this.#scheduler.pending || this.#visits.awaitsPicture;
  }

  status(): Partial<Status> {
    const { cpu, memory } = this.#model;
    const objects = { seen: this.#visits.kinds, ...this.#visits.totals, looks: this.#checks, cpu, memory };
    return { objects, problems: { objects: this.#scheduler.problem } };
  }

  async settle(): Promise<FrameReport> {
    await this.#scheduler.idle();
    return { objects: this.#latest };
  }

  /** Forgets all visitors, for when earlier frames no longer compare with the next. */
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
      this.#zones.zonesUnder(track.box).some((zone) => !this.#visits.journalOf(track).zones.includes(zone));
    const plan = attention.plan(observation, motion, tracker.present, isEntering);
    if (!plan) return;
    this.#scheduler.request({
      ...plan,
      photo: frame.photo(),
      observation,
      motion: plan.reason === 'stopped' ? plan.subject : motion,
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
    this.#checks++;
    const seen = this.#tracker.see(findings, observation);
    this.#attention.found(plan, [...seen.values()]);
    for (const [track, sighting] of seen) {
      const isParked = sighting.kind === 'vehicle' && !observation.hasMovedIn(sighting.box);
      const zones = this.#zones.zonesUnder(sighting.box);
      this.#visits.journalOf(track).add({ ...sighting, at: observation.at, isParked }, zones);
    }
    this.#latest = [...seen].flatMap(([track, each]) =>
      findings.believed.includes(each) || track.isNamed ? { ...each, kind: track.kind } : [],
    );
    this.#visits.update(this.#tracker.tracks, this.#seconds, false);
  }
}
