// One video a day, of one frame every so often. Frames wait as JPEGs in one file, and are added to it in batches.
import { text } from 'node:stream/consumers';
import { reasonOf } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import { dayOf, localTime } from '../../base/time.ts';
import { encoderOptions } from '../../ffmpeg/capabilities.ts';
import { outputOf } from '../../ffmpeg/run.ts';
import type { Photo } from '../../image/photo.ts';
import { listDays, sizeOf } from '../../store/listing.ts';
import { timelapsePath } from '../../store/names.ts';
import type { VideoFiles } from '../../store/video-files.ts';

const FPS = 25;
const LEAST_BATCH = 10;
const MOST_WAITING_BYTES = 32e6;
const JOINED = ['-f', 'concat', '-safe', '0', '-protocol_whitelist', 'file,pipe,fd', '-i', 'pipe:0', '-c', 'copy'];

type Step = 'frame' | 'video';

export class Timelapse {
  /** Each stands until its own step succeeds. Hours may pass from one video to the next. */
  readonly #problems: Partial<Record<Step, string>> = {};
  readonly #files: VideoFiles;
  readonly #every: number;
  readonly #turns = new Serial();
  #due = -Infinity;
  #day: string | undefined;
  #batch = 0;
  #waitingBytes = 0;

  constructor(files: VideoFiles, every: number) {
    this.#files = files;
    this.#every = every;
  }

  get problem(): string | undefined {
    return this.#problems.video ?? this.#problems.frame;
  }

  /** Call it for every frame that is judged. `photo` is asked for only when one is due. */
  offer(seconds: number, photo: () => Photo): void {
    if (seconds < this.#due) return;
    this.#due = (seconds < this.#due + this.#every ? this.#due : seconds) + this.#every;
    if (this.#waitingBytes > MOST_WAITING_BYTES) {
      this.#problems.frame = 'The timelapse is losing frames: ffmpeg or the disk is too slow; take them less often';
      return;
    }
    const taken = photo();
    this.#waitingBytes += taken.bytes;
    void this.#attempt('frame', () => this.#add(taken)).then(() => (this.#waitingBytes -= taken.bytes));
  }

  /** Adds the frames that a crash or a lost disk left waiting. The day in hand has its own turns. */
  catchUp(): Promise<void> {
    return this.#attempt('video', async () => {
      await encoderOptions();
      for (const day of await listDays(this.#files.output.root)) if (day !== this.#day) await this.#fold(day);
    });
  }

  idle(): Promise<void> {
    return this.#turns.idle();
  }

  /** Adds the frames that are waiting. More may follow. */
  finish(): Promise<void> {
    return this.#attempt('video', () => this.#fold(this.#day));
  }

  #attempt(step: Step, task: () => Promise<void>): Promise<void> {
    return this.#turns.run(task).catch((error) => this.#failed(step, error));
  }

  #failed(step: Step, error: unknown): void {
    if (!this.#files.abandoned) this.#problems[step] = `No timelapse: ${reasonOf(this.#files.output.explain(error))}`;
  }

  async #add(photo: Photo): Promise<void> {
    const { output, retention } = this.#files;
    const [day, dayBefore] = [dayOf(localTime(photo.time)), this.#day];
    const waiting = timelapsePath(day, 'mjpeg');
    const isNew = !(await output.has(waiting));
    this.#day = day;
    if (isNew) await retention.willSave(photo.time);
    await this.#files.grow(waiting, await photo.jpeg(), isNew);
    // Unless a backlog is still being worked off.
    if (this.#waitingBytes === photo.bytes) this.#problems.frame = undefined;
    const fold = (which: string | undefined) => this.#fold(which).catch((error) => this.#failed('video', error));
    if (day !== dayBefore) await fold(dayBefore);
    // The video is written anew each time. To spare the card, that waits until the frames have cost as much.
    const outgrown = (await sizeOf(output.root, waiting)) > (await sizeOf(output.root, timelapsePath(day)));
    if (++this.#batch >= LEAST_BATCH && outgrown) await fold(day);
  }

  async #fold(day: string | undefined): Promise<void> {
    const files = this.#files;
    if (!day) return;
    const [video, waiting, batch] = [timelapsePath(day), timelapsePath(day, 'mjpeg'), timelapsePath(day, 'new.mp4')];
    if (await files.output.has(batch)) await this.#join(video, batch);
    if (!(await files.output.has(waiting))) return;
    this.#batch = 0;
    const size = await this.#sizeOf(video);
    const scale = `scale=${size ?? '2*ceil(iw/2):2*ceil(ih/2)'}:out_range=tv,format=yuv420p`;
    const frames = `-f mjpeg -framerate ${FPS} -i file:${waiting} -vf ${scale} -threads 1`.split(' ');
    await files.make(size ? batch : video, [...frames, ...(await encoderOptions())], waiting);
    if (size) await this.#join(video, batch);
    this.#problems.video = undefined;
  }

  async #join(video: string, batch: string): Promise<void> {
    const parts = (await this.#files.output.has(video)) ? [video, batch] : [batch];
    await this.#files.make(video, JOINED, batch, parts.map((part) => `file 'file:${part}'\n`).join(''));
  }

  /** As WIDTHxHEIGHT. Undefined if there is no video to add to. */
  async #sizeOf(video: string): Promise<string | undefined> {
    if (!(await this.#files.output.has(video))) return undefined;
    const args = `-show_entries stream=width,height -of csv=p=0:s=x file:${video}`.split(' ');
    const options = { ...this.#files.run, cwd: this.#files.output.root };
    return /\d+x\d+/.exec(await text(outputOf('ffprobe', args, options)))?.[0];
  }
}
