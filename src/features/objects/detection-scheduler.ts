// Has the model check moving frames, one at a time, without ever making the caller wait.
import type { Moment } from '../../base/clock.ts';
import { Fault, reasonOf } from '../../base/fault.ts';
import type { View } from '../../image/view.ts';
import type { JudgedFrame } from '../feature.ts';
import type { Sighting } from './boxes.ts';
import { detect, type Model, type MovingFrame } from './detect.ts';
import { whyNoModel } from './model/weights.ts';
import { CpuBudget, DetectionPace } from './pacing.ts';
import { Scenery } from './scenery.ts';

/** A check that is not over this long after it was due comes too late for an alarm. */
const LATE_SECONDS = 5;
/** After a failure, before the model is started again. */
const RESTART_SECONDS = 10;
const TOO_SLOW = 'The model is too slow to keep up; ignore what always moves, or give the machine less to do';

export interface DetectionListener {
  onChecked(sightings: readonly Sighting[], at: Moment): void;
  /** Motion has gone unchecked, for the reason in `problem`. */
  onMissed(): void;
}

/** `dueSeconds` is when the first frame that it stands for was due. */
type Job = MovingFrame & { readonly at: Moment; readonly dueSeconds: number };
type MeteredModel = Model & { readonly cpu: number };

export class DetectionScheduler {
  problem = whyNoModel();
  readonly #model: MeteredModel;
  readonly #listener: DetectionListener;
  readonly #realSeconds: (() => number) | undefined;
  readonly #scenery: Scenery;
  readonly #budget = new CpuBudget();
  #pace = new DetectionPace();
  #next: Job | undefined;
  #current: { job: Job; done: Promise<void> } | undefined;
  #restartAtSeconds = -Infinity;

  /** Without `realSeconds`, as for a replay, the model has all the time and CPU that it wants. */
  constructor(model: MeteredModel, view: View, listener: DetectionListener, realSeconds?: () => number) {
    this.#model = model;
    this.#listener = listener;
    this.#realSeconds = realSeconds;
    this.#scenery = new Scenery(view);
  }

  /** Whether a result is on its way, and can still come in time. */
  get pending(): boolean {
    const job = this.#current?.job ?? this.#next;
    return job !== undefined && !this.#isLate(job);
  }

  /** Takes every frame that is judged. One that is due while the model is busy gives way to the next that is. */
  offer({ picture, pixels, photo, motion, box, at }: JudgedFrame): void {
    if (motion && this.#pace.isDue(at.monotonicSeconds)) {
      const changes = this.#scenery.compare(pixels, picture);
      this.#next = { photo: photo(), box, changes, at, dueSeconds: this.#next?.dueSeconds ?? this.#nowSeconds };
    }
    this.#scenery.learn(pixels, picture, at.monotonicSeconds);
    this.tick();
  }

  /** The next moving frame is checked, however recently another was. */
  resetPace(): void {
    this.#pace = new DetectionPace();
  }

  /** Call it about once a second, with or without frames. */
  tick(): void {
    const job = this.#next;
    if (job && this.#nowSeconds < this.#restartAtSeconds) {
      this.#next = undefined;
      this.#listener.onMissed();
    } else if (
      job &&
      !this.#current &&
      (!this.#realSeconds || this.#budget.allows(this.#nowSeconds, this.#model.cpu))
    ) {
      this.#next = undefined;
      this.#pace.checking(job.at.monotonicSeconds);
      this.#current = { job, done: this.#check(job) };
    }
    if ((this.#current ?? this.#next) && !this.pending) this.#miss(TOO_SLOW);
  }

  /** Resolves when no check is under way. */
  async idle(): Promise<void> {
    while (this.#current) await this.#current.done;
  }

  /** Forgets the frame that is waiting for its turn. */
  cancel(): void {
    this.#next = undefined;
  }

  get #nowSeconds(): number {
    return this.#realSeconds?.() ?? 0;
  }

  #isLate({ dueSeconds }: Job): boolean {
    return this.#nowSeconds - dueSeconds > LATE_SECONDS;
  }

  async #check(job: Job): Promise<void> {
    try {
      const sightings = await detect(this.#model, job, this.#pace.attempt);
      this.#pace.found(sightings);
      this.problem = this.#isLate(job) ? TOO_SLOW : undefined;
      this.#listener.onChecked(sightings, job.at);
    } catch (error) {
      // Even a bug here must not cost a picture.
      this.#restartAtSeconds = this.#nowSeconds + RESTART_SECONDS;
      this.#miss(error instanceof Fault ? error.message : `The model has stopped (${reasonOf(error)})`);
    }
    this.#current = undefined;
    this.tick();
  }

  #miss(problem: string): void {
    this.problem = problem;
    this.#listener.onMissed();
  }
}
