// Has moving frames looked at, one at a time, without ever making the caller wait.
import { Fault, reasonOf } from '../../base/fault.ts';
import type { Picture } from '../../image/frame.ts';
import { Photo } from '../../image/photo.ts';
import type { Box, Pixels } from '../../image/pixels.ts';
import type { View } from '../../image/view.ts';
import type { Thing } from './boxes.ts';
import { look, type Moving } from './detect.ts';
import { whyNoModel } from './model/weights.ts';
import { ModelProcess } from './model-process.ts';
import { Allowance, Schedule } from './pacing.ts';
import { Scenery } from './scenery.ts';

/** A look that is not over this many seconds after it was due comes too late for an alarm. */
const LATE_SECONDS = 5;
/** After a failure, before the model is started again. */
const REST_SECONDS = 10;
const TOO_SLOW = 'The model is too slow to keep up; ignore what always moves, or give the machine less to do';

/** A frame with its verdict. The picture and pixels are on loan. */
export interface Judged {
  readonly picture: Picture;
  readonly pixels: Pixels;
  readonly motion: boolean;
  readonly box?: Box;
}

/** As the caller gives them: `seconds` never goes back, and `time` is the wall clock's. */
export interface When {
  readonly seconds: number;
  readonly time: number;
}

export interface Listener {
  saw(things: readonly Thing[], when: When): void;
  /** Motion has gone without a look, for the reason in `problem`. */
  missed(): void;
}

/** `due` is when the first frame that it stands for was. */
type Job = Moving & { readonly when: When; readonly due: number };

export class Lookout {
  readonly model = new ModelProcess();
  problem = whyNoModel();
  readonly #view: View;
  readonly #listener: Listener;
  readonly #clock: (() => number) | undefined;
  readonly #scenery: Scenery;
  readonly #allowance = new Allowance();
  #schedule = new Schedule();
  #next: Job | undefined;
  #current: { job: Job; done: Promise<void> } | undefined;
  #restUntil = -Infinity;

  /** `clock` gives real seconds. Without one, as for a recording, the model has all the time and CPU that it wants. */
  constructor(view: View, listener: Listener, clock?: () => number) {
    this.#view = view;
    this.#listener = listener;
    this.#clock = clock;
    this.#scenery = new Scenery(view);
  }

  /** Whether an answer is on its way, and can still come in time. */
  get awaited(): boolean {
    const job = this.#current?.job ?? this.#next;
    return job !== undefined && !this.#isLate(job);
  }

  /** Takes every frame that is judged. One that is due while the model is busy gives way to the next that is. */
  offer({ picture, pixels, motion, box }: Judged, when: When): void {
    if (motion && this.#schedule.isDue(when.seconds)) {
      const [photo, changes] = [new Photo(picture, this.#view, when.time), this.#scenery.compare(pixels, picture)];
      this.#next = { photo, box, changes, when, due: this.#next?.due ?? this.#now };
    }
    this.#scenery.learn(pixels, picture, when.seconds);
    this.tick();
  }

  /** The next moving frame is looked at, however recently another was. */
  startAfresh(): void {
    this.#schedule = new Schedule();
  }

  /** Call it about once a second, with or without frames. */
  tick(): void {
    const job = this.#next;
    if (job && this.#now < this.#restUntil) {
      this.#next = undefined;
      this.#listener.missed();
    } else if (job && !this.#current && (!this.#clock || this.#allowance.allows(this.#now, this.model.cpu))) {
      this.#next = undefined;
      this.#schedule.looking(job.when.seconds);
      this.#current = { job, done: this.#look(job) };
    }
    if ((this.#current ?? this.#next) && !this.awaited) this.#miss(TOO_SLOW);
  }

  /** Resolves when no look is under way. */
  async idle(): Promise<void> {
    while (this.#current) await this.#current.done;
  }

  close(): void {
    this.#next = undefined;
    this.model.end();
  }

  get #now(): number {
    return this.#clock?.() ?? 0;
  }

  #isLate({ due }: Job): boolean {
    return this.#now - due > LATE_SECONDS;
  }

  async #look(job: Job): Promise<void> {
    try {
      const things = await look(this.model, job, this.#schedule.attempt);
      this.#schedule.found(things);
      this.problem = this.#isLate(job) ? TOO_SLOW : undefined;
      this.#listener.saw(things, job.when);
    } catch (error) {
      // Even a bug here must not cost a picture.
      this.#restUntil = this.#now + REST_SECONDS;
      this.#miss(error instanceof Fault ? error.message : `The model has stopped (${reasonOf(error)})`);
    }
    this.#current = undefined;
    this.tick();
  }

  #miss(problem: string): void {
    this.problem = problem;
    this.#listener.missed();
  }
}
