// A span of a camera's own recording, for `replay`.
import { hostname } from 'node:os';
import { Fault } from '../base/fault.ts';
import { Pacer } from '../base/pacer.ts';
import type { Recording } from '../capture/recording.ts';
import { decoded, momentAt, type Plan, packetsOf, plainTime, planRecording } from '../features/export/command.ts';
import type { Shape, Size } from '../image/pixels.ts';
import { stampFor } from '../service/stamp-name.ts';
import { shapeFrom } from '../settings/areas.ts';
import type { Setup } from '../settings/which-camera.ts';
import { StoreReader, type TimeRange } from '../store/reader.ts';

/** For a guess at how many frames there are, where every one is judged. */
const USUAL_FPS = 15;

export interface SpanReplay {
  readonly recording: Recording;
  /** With the settings that fit video which is already turned and stamped. */
  readonly setup: Setup;
  readonly gaps: readonly TimeRange[];
}

/** `folder` is the output folder that holds the recording. */
export async function openSpan(
  folder: string,
  span: TimeRange,
  setup: Setup,
  warn: (problem: string) => void,
): Promise<SpanReplay> {
  const reader = { store: new StoreReader(folder), warn };
  const plan = await planRecording(reader, span);
  if (!plan.pieces[0]) {
    throw new Fault(`There is no recording of that time in ${folder}; set recording = "7d" in the config to have one`);
  }
  const { settings } = setup;
  if (settings['clip-source']) {
    warn(
      'The recording is of clip-source, so scores differ somewhat, and only areas given as shares lie where they should',
    );
  }
  const fps = Math.min(USUAL_FPS, 1 / settings.interval);
  const recording: Recording = {
    name: folder,
    fps,
    length: Math.ceil((fps * plan.lengthMs) / 1000),
    frames: () => framesOf(reader, plan, span, settings.interval),
  };
  const stamps = settings.stamp ? [await stampArea(setup, plan.pieces[0].format.shown, warn)] : [];
  const ignore = [...(settings.ignore ?? []), ...stamps];
  return {
    recording,
    gaps: plan.gaps,
    setup: { ...setup, settings: { ...settings, rotate: 0, flip: 'none', stamp: false, ignore } },
  };
}

/** One for each interval, as the watcher takes them. */
async function* framesOf(
  reader: Parameters<typeof packetsOf>[0],
  plan: Plan,
  span: TimeRange,
  intervalSeconds: number,
): ReturnType<Recording['frames']> {
  const onDamage = (atMs: number): void =>
    reader.warn(`The recording from ${plainTime(momentAt(plan, atMs).wallMs)} on is damaged in places`);
  const pacer = new Pacer(intervalSeconds);
  let [seconds, previousMs] = [0, Infinity];
  for await (const picture of decoded(packetsOf(reader, plan.pieces), { run: {}, onDamage })) {
    if (picture.kind !== 'picture') continue;
    const { wallMs, piece } = momentAt(plan, picture.atMs);
    if (wallMs < span.fromMs) continue;
    // Gaps count, so that an event ends in one, and a clock that was set back does not.
    [seconds, previousMs] = [seconds + Math.max(0, wallMs - previousMs) / 1000, wallMs];
    if (!pacer.isDue(seconds)) continue;
    pacer.taken(seconds);
    const { width, height, data } = picture;
    const frame = { format: 'YU12', width, height, stride: width, fullRange: false, matrix: 'bt601', data } as const;
    yield { frame, seconds, wallMs, file: piece.path, at: Math.round(wallMs - piece.startMs) / 1000 };
  }
}

/** The stamp changes every second, which the watcher never saw. */
async function stampArea({ name }: Setup, size: Size, warn: (problem: string) => void): Promise<Shape> {
  const { width, height } = (await stampFor(name ?? hostname().replace(/\..*/, ''), warn)).label(0, size);
  const [wide, high] = [width / size.width, height / size.height].map((share) =>
    Math.min(100, Math.ceil(100 * share)),
  ) as [number, number];
  return shapeFrom(['0%', `${100 - high}%`, `${wide}%`, `${high}%`]);
}
