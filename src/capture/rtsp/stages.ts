// What an RTSP stream is waiting for, and for how long it may. Each stage has a limit of its own.
import { Outage, type Stage, stalled } from '../source.ts';

/** In seconds. A camera on a battery wakes slowly, and one with smart coding may send a keyframe only once a minute. */
const LIMITS: Record<Stage, number> = { connection: 10, answer: 25, video: 25, keyframe: 75, decoder: 25 };
/** Once packets have come, this long without any is a stall. */
const SILENCE_SECONDS = 8;
/** When so many losses have kept every picture from us for so long, the camera counts as lost. */
const BLIND = { losses: 3, seconds: 20 };
/** A loss is reported once there have been this many, over this long, none of them older than the last figure. */
const LASTING = { losses: 3, seconds: 8, recentSeconds: 60 };

export class Stages {
  /** Undefined while pictures come. */
  stage: Stage | undefined = 'connection';
  isUdp = false;
  /** Shortens the wait for video, where the next connection has something else to try. */
  videoLimitSeconds = LIMITS.video;
  readonly #name: string;
  #sinceSeconds: number;
  #packetSeconds: number | undefined;
  /** The times of recent losses, one for each second at most. */
  #losses: number[] = [];

  constructor(name: string, seconds: number) {
    this.#name = name;
    this.#sinceSeconds = seconds;
  }

  get hasHadVideo(): boolean {
    return this.#packetSeconds !== undefined;
  }

  enter(stage: Stage | undefined, seconds: number): void {
    if (stage !== this.stage) [this.stage, this.#sinceSeconds] = [stage, seconds];
  }

  onPacket(seconds: number): void {
    this.#packetSeconds = seconds;
  }

  onLoss(seconds: number): void {
    if (seconds - (this.#losses.at(-1) ?? -Infinity) >= 1) this.#losses = [...this.#recentLosses(seconds), seconds];
  }

  /** How long no packet has come. */
  quietSeconds(seconds: number): number {
    return seconds - (this.#packetSeconds ?? Infinity);
  }

  /** Set while packets have kept being lost. Its text stays the same, so that it is logged once. */
  warning(seconds: number): string | undefined {
    const recent = this.#recentLosses(seconds);
    const lasts = recent.length >= LASTING.losses && (recent.at(-1) ?? 0) - (recent[0] ?? 0) >= LASTING.seconds;
    return lasts ? `${this.#name} is losing packets, so some of its video is not seen; ${this.#lossCure}` : undefined;
  }

  /** Throws an `Outage` if the wait is over. */
  check(seconds: number): void {
    const { stage } = this;
    const waited = seconds - this.#sinceSeconds;
    if (this.quietSeconds(seconds) >= SILENCE_SECONDS) throw stalled(this.#name);
    if (!stage) return;
    const losses = stage === 'keyframe' ? this.#losses.filter((at) => at >= this.#sinceSeconds).length : 0;
    if (losses >= BLIND.losses && waited >= BLIND.seconds) {
      throw this.#outage(`it is losing so many packets that no picture is whole; ${this.#lossCure}`);
    }
    const limit = stage === 'video' ? this.videoLimitSeconds : LIMITS[stage];
    if (waited < limit) return;
    const reasons: Record<Stage, string> = {
      connection: 'nothing answers at its address',
      answer: `it took the connection, and gave no answer within ${limit} s`,
      video: this.isUdp
        ? 'its video does not arrive over UDP; check the firewall'
        : 'it agreed to play, and sends no video',
      keyframe: `it sent no keyframe within ${limit} s; shorten its keyframe interval, or turn off its smart coding`,
      decoder: 'ffmpeg makes no picture of its video',
    };
    throw this.#outage(reasons[stage]);
  }

  get #lossCure(): string {
    return `check its Wi-Fi or cable, or ${this.isUdp ? 'let it send over TCP' : 'lower its bit rate'}`;
  }

  #recentLosses(seconds: number): number[] {
    return this.#losses.filter((at) => seconds - at < LASTING.recentSeconds);
  }

  #outage(reason: string): Outage {
    return new Outage(`No stream from ${this.#name} (${reason}); trying again`);
  }
}
