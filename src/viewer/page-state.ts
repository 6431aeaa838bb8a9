// The one state that the page is drawn from. It is pushed every second, as server-sent events, so silence means trouble.
import { boxName } from '../base/box-name.ts';
import { clock } from '../base/clock.ts';
import { localTime } from '../base/time.ts';
import { send } from '../runtime/commands.ts';
import { isSetUp, type WatchedCamera } from '../settings/which-camera.ts';
import { StoreReader } from '../store/reader.ts';
import type { CameraReport } from './camera-report.ts';

const PUSH_EVERY_MS = 1000;
/** A watcher that takes longer is shown as not answering. */
const ANSWER_MS = 2500;
/** How long a push waits for a slow camera, before it repeats what is known of that one. */
const WAIT_MS = 500;
/** Only the latest days are looked at for each push, and all of them for one in so many. */
const [LATEST_DAYS, ALL_DAYS_EVERY] = [2, 5];

export type CameraState = CameraReport & {
  /** Its name for people. The first camera goes by the name that it has in messages. */
  readonly label: string;
  /** Whether the page may keep and delete its events, and save its settings. */
  readonly canEdit: boolean;
  readonly hasRecording: boolean;
  /** Changes whenever its events may have. */
  readonly revision: string;
  /** Only for the camera that the page is about. */
  readonly scores?: readonly number[];
};

export interface PageState {
  /** By the clock of the cameras' computer. */
  readonly now: string;
  readonly hasPassword: boolean;
  readonly cameras: readonly CameraState[];
}

export interface StateSources {
  readonly cameras: readonly WatchedCamera[];
  readonly hasPassword: boolean;
  reportOf(camera: WatchedCamera, timeoutMs: number): Promise<CameraReport>;
}

/** Undefined if it takes longer than a push waits. */
const soon = <T>(work: Promise<T>): Promise<T | undefined> =>
  Promise.race([work, clock.sleep(WAIT_MS, { ref: false }).then(() => undefined)]);

class CameraFollower {
  state: CameraState | undefined;
  readonly #camera: WatchedCamera;
  readonly #sources: StateSources;
  readonly #wantsScores: boolean;
  readonly #store: StoreReader | undefined;
  #asking: Promise<void> | undefined;
  #looking: Promise<void> | undefined;
  #revision = '';
  #rounds = 0;
  #allDays = '';

  constructor(camera: WatchedCamera, sources: StateSources, wantsScores: boolean) {
    this.#camera = camera;
    this.#sources = sources;
    this.#wantsScores = wantsScores;
    this.#store = isSetUp(camera) ? new StoreReader(camera.output) : undefined;
  }

  refresh(): Promise<void> {
    this.#asking ??= this.#ask().finally(() => {
      this.#asking = undefined;
    });
    return this.#asking;
  }

  async #ask(): Promise<void> {
    const camera = this.#camera;
    const report = await this.#sources.reportOf(camera, ANSWER_MS);
    const settings = isSetUp(camera) ? camera.settings : undefined;
    const wantsScores = this.#wantsScores && report.state !== 'stopped';
    // A watcher that hangs just now, or a disk that does, must not freeze the state at its last good value.
    const [scores] = await Promise.all([
      wantsScores ? soon(send(report.output, 'scores')) : undefined,
      soon(this.#look()),
    ]);
    this.state = {
      ...report,
      label: settings?.mqtt?.name ?? report.name ?? boxName(),
      canEdit: this.#sources.hasPassword && settings?.['viewer-edit'] === true,
      hasRecording: (settings?.recording ?? Infinity) < Infinity || 'recording' in report,
      revision: this.#revision,
      ...(scores?.ok && { scores: scores.value.map((score) => Number(score.toPrecision(3))) }),
    };
  }

  /** A folder that cannot be read is explained when the page asks for its events. */
  #look(): Promise<void> {
    this.#looking ??= this.#readRevision()
      .catch(() => '')
      .then((revision) => {
        [this.#revision, this.#looking] = [revision, undefined];
      });
    return this.#looking;
  }

  async #readRevision(): Promise<string> {
    if (!this.#store) return '';
    if (this.#rounds++ % ALL_DAYS_EVERY === 0) this.#allDays = await this.#store.revision();
    return `${this.#allDays} ${await this.#store.revision(LATEST_DAYS)}`;
  }
}

/** Nothing is asked of a camera unless the client is reading. `chosen` gets its scores. */
export function stateStream(sources: StateSources, chosen: WatchedCamera | undefined): ReadableStream<Uint8Array> {
  const followers = sources.cameras.map((camera) => new CameraFollower(camera, sources, camera === chosen));
  let dueMs: number | undefined;
  const pull = async (stream: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const isFirst = dueMs === undefined;
    await clock.sleep((dueMs ?? 0) - clock.monotonicMs());
    dueMs = clock.monotonicMs() + PUSH_EVERY_MS;
    const refreshed = Promise.all(followers.map((follower) => follower.refresh()));
    await Promise.race([refreshed, ...(isFirst ? [] : [clock.sleep(WAIT_MS)])]);
    const cameras = followers.flatMap(({ state }) => state ?? []);
    const state: PageState = { now: localTime(clock.wallMs()), hasPassword: sources.hasPassword, cameras };
    stream.enqueue(Buffer.from(`data: ${JSON.stringify(state)}\n\n`));
  };
  return new ReadableStream({ pull }, { highWaterMark: 0 });
}
