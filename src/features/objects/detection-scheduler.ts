// Has the model check frames, one at a time, without ever making the caller wait.
import { Fault, reasonOf } from '../../base/fault.ts';
import { type Check, detect, type Findings, type Model } from './detect.ts';
import { whyNoModel } from './model/weights.ts';
import { CpuBudget } from './pacing.ts';

/** A check that is not over this long after it was due comes too late for an alarm. */
const LATE_SECONDS = 5;
/** After a failure, before the model is started again. */
const RESTART_SECONDS = 10;
const TOO_SLOW = 'The model is too slow to keep up; ignore what always moves, or give the machine less to do';

/** A check, with what is to happen when it starts and when it is done. */
export interface Request extends Check {
  onStart(): void;
  onFound(findings: Findings): void;
}

/** `dueSeconds` is when the first frame that it stands for was due. */
type Job = Request & { readonly dueSeconds: number };
type MeteredModel = Model & { readonly cpu: number };

export class DetectionScheduler {
  problem = whyNoModel();
  readonly #model: MeteredModel;
  readonly #onMissed: () => void;
  readonly #realSeconds: (() => number) | undefined;
  readonly #budget = new CpuBudget();
  #next: Job | undefined;
  #current: { job: Job; done: Promise<void> } | undefined;
  #restartAtSeconds = -Infinity;

  /**
   * `onMissed` is called when a frame goes unchecked, for the reason in `problem`. Without `realSeconds`, as for a
   * replay, the model has all the time and CPU that it wants.
   */
  constructor(model: MeteredModel, onMissed: () => void, realSeconds?: () => number) {
    this.#model = model;
    this.#onMissed = onMissed;
    this.#realSeconds = realSeconds;
  }

  /** Whether a result is on its way, and can still come in time. */
  get pending(): boolean {
    const job = this.#current?.job ?? this.#next;
    return job !== undefined && !this.#isLate(job);
  }

  /** A request that comes while the model is busy gives way to the next. */
  request(request: Request): void {
    this.#next = { ...request, dueSeconds: this.#next?.dueSeconds ?? this.#nowSeconds };
  }

  /** Call it about once a second, with or without frames. */
  tick(): void {
    const job = this.#next;
    if (job && this.#nowSeconds < this.#restartAtSeconds) {
      this.#next = undefined;
      this.#onMissed();
    } else if (
      job &&
      !this.#current &&
      (!this.#realSeconds || this.#budget.allows(this.#nowSeconds, this.#model.cpu))
    ) {
      this.#next = undefined;
      job.onStart();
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
      const findings = await detect(this.#model, job);
      this.problem = this.#isLate(job) ? TOO_SLOW : undefined;
      job.onFound(findings);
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
    this.#onMissed();
  }
}
