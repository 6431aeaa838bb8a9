// Notices a picture that is of no use: a covered lens, a frozen frame, or noise that passes for motion.
import { Scores } from '../../compare/scores.ts';
import type { Handlers } from '../../runtime/commands.ts';
import type { Status } from '../../runtime/status.ts';
import type { Feature, Host, JudgedFrame, StreamEnd } from '../feature.ts';
import { CoveredLens } from './covered-lens.ts';
import { FrozenPicture } from './frozen-picture.ts';

export const create = (host: Host): Feature => new PictureHealth(host);

class PictureHealth implements Feature {
  readonly commands: Handlers = { scores: () => this.#scores.recent };
  readonly #host: Host;
  readonly #scores = new Scores();
  #lens = new CoveredLens();
  #frozen: FrozenPicture;
  /** The latest frame's. Undefined while no frames come. */
  #threshold: number | undefined;

  constructor(host: Host) {
    this.#host = host;
    this.#frozen = new FrozenPicture(host.source);
  }

  onFrame(frame: JudgedFrame): void {
    const { pixels, score, threshold, at } = frame;
    this.#scores.add(score);
    this.#threshold = threshold;
    if (this.#frozen.update(pixels, at.monotonicSeconds)) this.#host.request('reconnect');
    const wasBlinded = this.#lens.blinded;
    this.#lens.update(pixels, at.monotonicSeconds);
    if (this.#lens.blinded && !wasBlinded) this.#host.events.startBlinded(frame);
    if (wasBlinded && !this.#lens.blinded) this.#host.events.endBlinded(at);
  }

  onStreamEnd(reason: StreamEnd): void {
    this.#lens = new CoveredLens();
    this.#threshold = undefined;
    if (reason === 'disarmed') this.#frozen = new FrozenPicture(this.#host.source);
  }

  cameraFault(): string | undefined {
    return this.#frozen.lost ? this.#frozen.problem : undefined;
  }

  status(): Partial<Status> {
    const noisy = this.#host.settings.detector === 'mae' && this.#scores.noisy(this.#threshold ?? Infinity);
    const problems = {
      camera: this.#frozen.problem,
      lens: this.#lens.blinded ? 'The lens is covered or blinded, or there is no light' : undefined,
      noise: noisy ? 'Noise alone keeps the score above the threshold; run mywebcam calibrate' : undefined,
    };
    return { problems };
  }
}
