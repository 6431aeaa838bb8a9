// One video a day, of one frame every so often. Frames wait as JPEGs in one file, and are added to it in batches.
import { text } from 'node:stream/consumers';
import { clock } from '../../base/clock.ts';
import type { Serial } from '../../base/serial.ts';
import { dayOf, localTime } from '../../base/time.ts';
import { encoderOptions } from '../../ffmpeg/capabilities.ts';
import { outputOf } from '../../ffmpeg/run.ts';
import type { Photo } from '../../image/photo.ts';
import type { Size } from '../../image/pixels.ts';
import type { Status } from '../../runtime/status.ts';
import type { VideoFiles } from '../../store/writer.ts';
import { TIMELAPSE_FPS, timelapsePath } from '../../store/writer.ts';
import type { Feature, Host, JudgedFrame, StreamEnd } from '../feature.ts';

const MIN_BATCH = 10;
const MAX_WAITING_BYTES = 32e6;
const JOINED = ['-f', 'concat', '-safe', '0', '-protocol_whitelist', 'file,pipe,fd', '-i', 'pipe:0', '-c', 'copy'];

type Step = 'frame' | 'video';

export async function create({ store, settings }: Host): Promise<Feature> {
  return new Timelapse(await store.videoFiles(), settings.timelapse);
}

class Timelapse implements Feature {
  /** Each stands until its own step succeeds. Hours may pass from one video to the next. */
  readonly #problems: Partial<Record<Step, string>> = {};
  readonly #files: VideoFiles;
  readonly #everySeconds: number;
  readonly #turns: Serial;
  #dueSeconds = -Infinity;
  #day: string | undefined;
  #closedDay: string | undefined;
  #batch = 0;
  #waitingBytes = 0;

  constructor(files: VideoFiles, everySeconds: number) {
    this.#files = files;
    this.#turns = files.timelapseTurns;
    this.#everySeconds = everySeconds;
  }

  status(): Partial<Status> {
    return { problems: { clips: this.#problems.video ?? this.#problems.frame } };
  }

  onFrame({ at: { monotonicSeconds: seconds }, photo }: JudgedFrame): void {
    if (seconds < this.#dueSeconds) return;
    this.#dueSeconds =
      (seconds < this.#dueSeconds + this.#everySeconds ? this.#dueSeconds : seconds) + this.#everySeconds;
    if (this.#waitingBytes > MAX_WAITING_BYTES) {
      this.#problems.frame = 'The timelapse is losing frames: ffmpeg or the disk is too slow; take them less often';
      return;
    }
    const taken = photo();
    this.#waitingBytes += taken.bytes;
    void this.#attempt('frame', () => this.#add(taken)).then(() => (this.#waitingBytes -= taken.bytes));
  }

  /** Adds the frames that a crash or a lost disk left waiting. The current day has its own turns. */
  onDiskChecked(recovered: boolean): void {
    if (!recovered) return;
    void this.#attempt('video', async () => {
      await encoderOptions();
      for (const day of await this.#files.days())
        if (day !== this.#day || day === this.#closedDay) await this.#encodeWaiting(day);
    });
  }

  /** Midnight, whether or not frames are coming. */
  tick(): void {
    const day = this.#day;
    if (!day || day === this.#closedDay || day === dayOf(localTime(clock.wallMs()))) return;
    this.#closedDay = day;
    void this.#attempt('video', () => this.#encodeWaiting(day));
  }

  /** No frame may come for days to bring the video up to date. */
  onStreamEnd(reason: StreamEnd): void {
    if (reason !== 'lost') void this.#attempt('video', () => this.#encodeWaiting(this.#day));
  }

  async settle(): Promise<undefined> {
    await this.#turns.idle();
  }

  close(deadline: AbortSignal): Promise<void> {
    return this.#files.finishBy(deadline, this.#turns.idle());
  }

  #attempt(step: Step, task: () => Promise<void>): Promise<void> {
    return this.#turns.run(task).catch((error) => this.#failed(step, error));
  }

  #failed(step: Step, error: unknown): void {
    if (!this.#files.abandoned) this.#problems[step] = `No timelapse: ${this.#files.explain(error)}`;
  }

  async #add(photo: Photo): Promise<void> {
    const files = this.#files;
    const [day, dayBefore] = [dayOf(localTime(photo.wallMs)), this.#day];
    const waiting = timelapsePath(day, 'mjpeg');
    const isNew = !(await files.has(waiting));
    this.#day = day;
    if (isNew) await files.willSave(photo.wallMs);
    await files.addFrame(waiting, await photo.jpeg(), photo.wallMs, isNew);
    // Unless a backlog is still being worked off.
    if (this.#waitingBytes === photo.bytes) this.#problems.frame = undefined;
    const encode = (which: string | undefined) =>
      this.#encodeWaiting(which).catch((error) => this.#failed('video', error));
    if (day !== dayBefore) await encode(dayBefore);
    // The video is written anew each time. To spare the card, that waits until the frames have cost as much.
    const outgrown = (await files.sizeOf(waiting)) > (await files.sizeOf(timelapsePath(day)));
    if (++this.#batch >= MIN_BATCH && outgrown) await encode(day);
  }

  async #encodeWaiting(day: string | undefined): Promise<void> {
    const files = this.#files;
    if (!day) return;
    const [video, waiting, batch] = [timelapsePath(day), timelapsePath(day, 'mjpeg'), timelapsePath(day, 'new.mp4')];
    if (await files.has(batch)) await this.#join(video, batch);
    if (!(await files.has(waiting))) return;
    this.#batch = 0;
    const existing = await this.#sizeOf(video);
    const size = existing ?? (await this.#sizeOf(waiting, '-f', 'mjpeg'));
    // A power cut can leave less than one frame.
    if (!size) return files.remove(waiting);
    const frames = `-f mjpeg -framerate ${TIMELAPSE_FPS} -i file:${waiting} -vf ${fittedTo(size)} -threads 1`.split(
      ' ',
    );
    await files.make(existing ? batch : video, [...frames, ...(await encoderOptions())], [waiting]);
    if (existing) await this.#join(video, batch);
    this.#problems.video = undefined;
  }

  async #join(video: string, batch: string): Promise<void> {
    const parts = (await this.#files.has(video)) ? [video, batch] : [batch];
    await this.#files.make(video, JOINED, parts, parts.map((part) => `file 'file:${part}'\n`).join(''));
  }

  /** Of a video's first frame. Undefined if there is none. */
  async #sizeOf(video: string, ...input: string[]): Promise<Size | undefined> {
    if (!(await this.#files.has(video))) return undefined;
    const args = [...input, ...`-show_entries stream=width,height -of csv=p=0:s=x file:${video}`.split(' ')];
    const options = { ...this.#files.run, cwd: this.#files.root };
    const [, width, height] = /([1-9]\d*)x(\d+)/.exec(await text(outputOf('ffprobe', args, options))) ?? [];
    return width ? { width: Number(width), height: Number(height) } : undefined;
  }
}

/** The filters that give every frame this size, with even sides. A frame of another shape gets black bars. */
function fittedTo({ width, height }: Size): string {
  const sides = `${width + (width % 2)}:${height + (height % 2)}`;
  return `scale=${sides}:force_original_aspect_ratio=decrease:out_range=tv,format=yuv420p,pad=${sides}:(ow-iw)/2:(oh-ih)/2,setsar=1`;
}
