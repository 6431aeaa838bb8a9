// Scores of a scene: from a watcher that is running, from a camera, or from a recording.

import { monotonicSeconds } from '../../base/clock.ts';
import { DamagedFrame, Fault } from '../../base/fault.ts';
import { Pacer } from '../../base/pacer.ts';
import { plainText } from '../../base/text.ts';
import { findSource, isRecording, openRecording } from '../../capture/open.ts';
import { ReconnectingStream } from '../../capture/reconnecting-stream.ts';
import { Heat } from '../../compare/heat-map.ts';
import { toRgb } from '../../image/decode.ts';
import type { Frame } from '../../image/frame.ts';
import { ask } from '../../runtime/commands.ts';
import type { Status } from '../../runtime/status.ts';
import { Judge } from '../../service/judge.ts';
import type { Settings } from '../../settings/schema.ts';
import { type Choice, watchedSetups } from '../../settings/which-camera.ts';

const warn = (problem: string): void => console.error(`Warning: ${plainText(problem)}`);

export interface Observation {
  readonly source: string;
  readonly detector: string;
  readonly threshold: number;
  readonly scores: readonly number[];
  readonly heat: Heat;
}

/** The status of a watcher that saves to `output` or, since --output may only say where to write, to its usual folder. */
export async function findWatcher(choice: Choice, output: string): Promise<Status | undefined> {
  const usual = watchedSetups({ ...choice, flags: {} })[0]?.output ?? output;
  const status = (await ask(output, 'status')) ?? (await ask(usual, 'status'));
  const flag = Object.keys(choice.flags ?? {}).find((name) => name !== 'output');
  if (status?.armed === false) throw new Fault('The camera is disarmed; run mywebcam arm --for 5m first');
  if (status && flag) throw new Fault(`The running watcher has settings of its own; leave out --${flag}, or stop it`);
  return status;
}

/** A watcher holds its camera, so it has to supply the pictures. */
export async function observeWatcher(status: Status, duration: number): Promise<Observation> {
  const [scores, heat] = [[] as number[], new Heat()];
  for (const end = monotonicSeconds() + duration; monotonicSeconds() < end; ) {
    const picture = await ask(status.output, 'picture');
    if (picture === undefined) break;
    if (picture === null) continue;
    scores.push(picture.score);
    heat.add(await toRgb({ format: 'MJPEG', data: Buffer.from(picture.jpeg, 'base64') }));
  }
  if (status.problems.mask) warn(status.problems.mask);
  return { source: status.source, detector: status.detector, threshold: status.threshold, scores, heat };
}

export async function observeSource(
  name: string,
  settings: Settings,
  duration: number,
  fps?: number,
): Promise<Observation> {
  const judge = await Judge.create(settings);
  const [scores, heat, pacer] = [[] as number[], new Heat(), new Pacer(settings.interval)];
  const live = isRecording(name) ? undefined : await findSource(name, { ...settings, warn });
  const frames = live ? liveFrames(new ReconnectingStream(live, settings.settle)) : recordedFrames(name, settings, fps);
  for await (const [frame, seconds] of frames) {
    if (seconds > duration) break;
    if (!pacer.isDue(seconds)) continue;
    try {
      const { first, score, picture } = await judge.judge(frame, seconds);
      pacer.taken(seconds);
      if (!first) scores.push(score);
      heat.add(await judge.view.render(picture));
    } catch (error) {
      if (!(error instanceof DamagedFrame)) throw error;
    }
  }
  if (judge.warning) warn(judge.warning);
  return { source: live?.name ?? name, detector: settings.detector, threshold: judge.threshold, scores, heat };
}

type Timed = readonly [frame: Frame, seconds: number];

async function* liveFrames(feed: ReconnectingStream): AsyncGenerator<Timed> {
  let began: number | undefined;
  try {
    for (let frame = await feed.next(); frame !== 'ended'; frame = await feed.next()) {
      if (frame === 'nothing') continue;
      began ??= monotonicSeconds();
      yield [frame, monotonicSeconds() - began];
    }
  } finally {
    feed.close();
  }
}

async function* recordedFrames(path: string, { interval }: Settings, fps?: number): AsyncGenerator<Timed> {
  const recording = await openRecording([path], { interval, fps, warn });
  for await (const { frame, seconds } of recording.frames()) yield [frame, seconds];
}
