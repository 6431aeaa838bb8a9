import { clock } from '../base/clock.ts';
import type { Kind } from '../base/kinds.ts';
import { counted, formatBytes, plainText } from '../base/text.ts';
import { DAY_MS, timeOfDay } from '../base/time.ts';
import type { Stage } from '../capture/source.ts';
import type { Box } from '../image/pixels.ts';

/** In the order in which the status line gives them. */
export const PROBLEM_KINDS = [
  ...(['camera', 'disk', 'space', 'kept', 'deleting', 'clips', 'recording', 'priority', 'config'] as const),
  ...(['tuning', 'lens', 'noise', 'mask', 'arming', 'controls', 'objects', 'copy', 'sound'] as const),
];

/** Each is a sentence with its cure, and absent while all is well. docs/troubleshooting.md lists them. */
export type Problems = { readonly [Kind in (typeof PROBLEM_KINDS)[number]]?: string };

/** The first problem of each kind. */
export function mergedProblems(reports: readonly (Problems | undefined)[]): Problems {
  const merged: { -readonly [Kind in keyof Problems]: string } = {};
  for (const kind of PROBLEM_KINDS) {
    const problem = reports.find((report) => report?.[kind])?.[kind];
    if (problem) merged[kind] = problem;
  }
  return merged;
}

/** Each time is when that switch next turns by itself, or null for never. */
export interface Arming {
  readonly armed: boolean;
  readonly armedChangesAt: string | null;
  readonly muted: boolean;
  readonly mutedChangesAt: string | null;
}

export const ALWAYS_ARMED: Arming = { armed: true, armedChangesAt: null, muted: false, mutedChangesAt: null };

interface ObjectsStatus {
  /** In the event that is going on. */
  readonly seen: readonly Kind[];
  /** How many events each kind was seen in, and how many had motion that the model did not check. */
  readonly events: Readonly<Record<Kind, number>>;
  readonly unchecked: number;
  /** How many frames the model has checked. */
  readonly looks: number;
  /** The model's, in seconds and bytes. It has no memory between events. */
  readonly cpu: number;
  readonly memory: number;
}

export interface RecordingStatus {
  /** As the setting asks. */
  readonly days: number;
  /** Both are null until some video has been recorded. */
  readonly daysThatFit: number | null;
  readonly bytesPerDay: number | null;
  /** Whether the folder is on an SD card. */
  readonly onCard: boolean;
}

/** How far one [[copy]] has got with one camera's events, as the notifier reports it. */
export interface CopyStatus {
  /** The remote or folder, without secrets. */
  readonly to: string;
  /** How many events are not there whole yet. */
  readonly waiting: number;
  /** For how long the oldest file that is still to be sent has been waiting. */
  readonly behindSeconds: number;
  /** How many events, ever, lost files before these were copied. */
  readonly lost: number;
  /** Why copying fails, with the cure. */
  readonly problem: string | null;
}

/** What `mywebcam status --json` prints for a running watcher. Counts run from `since`. */
export interface Status extends Arming {
  /** Disarmed, it is `starting`: no pictures come, and nothing is wrong. */
  readonly state: 'starting' | 'watching' | 'lost';
  readonly since: string;
  /** When the config was last reloaded, if it has been. */
  readonly reloaded?: string;
  readonly source: string;
  readonly output: string;
  /** As the camera sends it, such as 640x480 and MJPEG. */
  readonly size: string | null;
  readonly format: string | null;
  readonly detector: string;
  readonly threshold: number;
  readonly score: number;
  /** Whether a motion event is going on. */
  readonly motion: boolean;
  readonly box: Box | null;
  readonly frames: number;
  readonly saved: number;
  readonly dropped: number;
  /** Only for an RTSP camera. `waitingFor` is absent while its pictures come. */
  readonly lostPackets?: number;
  readonly waitingFor?: Stage;
  readonly skipped: number;
  readonly lastSaved: string | null;
  readonly free: number | null;
  readonly remoteControl: boolean;
  /** Only for a camera that has a schedule. */
  readonly scheduled?: true;
  /** Only where `objects` is on. */
  readonly objects?: ObjectsStatus;
  /** Only where `recording` is on. */
  readonly recording?: RecordingStatus;
  /** Only where a notifier copies this camera's events. */
  readonly copies?: readonly CopyStatus[];
  /** The settings that were changed in the viewer, if any. */
  readonly tuned?: readonly string[];
  /** The names of the zones, where the viewer may have changed them. */
  readonly zones?: readonly string[];
  readonly problems: Problems;
}

const STAGES: Record<Stage, string> = {
  connection: 'connecting',
  answer: "waiting for the camera's answer",
  video: 'waiting for its video',
  keyframe: 'waiting for a keyframe',
  decoder: 'waiting for the decoder',
};

/** The line that `systemctl status` shows. Problems come first, where a narrow terminal does not cut them off. */
export function statusLine(status: Status): string {
  const { state, source, size, format, score, threshold, saved, lastSaved, dropped, skipped, free } = status;
  const parts = [
    ...Object.values(status.problems),
    ...armingWords(status),
    state === 'starting' && status.armed !== false && `Waiting for the first picture from ${source}`,
    state === 'watching' && `Watching ${source} ${size} ${format}`,
    status.waitingFor && STAGES[status.waitingFor],
    state === 'watching' && `score ${Math.round(score)} of ${threshold}`,
    `${saved} saved${lastSaved ? `, last ${timeOfDay(Date.parse(lastSaved))}` : ''}`,
    dropped > 0 && `${dropped} dropped`,
    skipped > 0 && `${skipped} skipped`,
    free !== null && `${formatBytes(free)} free`,
    status.recording && recordingWords(status.recording),
    ...(status.copies ?? []).map(copyWords),
    status.tuned && tunedWords(status.tuned),
  ];
  return plainText(parts.filter(Boolean).join(' · '));
}

export const tunedWords = (names: readonly string[]): string => `Changed in the viewer: ${names.join(', ')}`;

export function recordingWords({ days, daysThatFit, bytesPerDay, onCard }: RecordingStatus): string {
  const figure = (count: number): number => (count < 10 ? Number(count.toPrecision(2)) : Math.floor(count));
  const wear = onCard ? '; this wears out an SD card, so use a USB drive' : '';
  if (daysThatFit === null || bytesPerDay === null) return `Recording${wear}`;
  const shortfall = daysThatFit < days ? ` of the ${figure(days)} wanted` : '';
  return `Recording ${formatBytes(bytesPerDay)} a day, and ${figure(daysThatFit)} days fit${shortfall}${wear}`;
}

/** "Copy to nas:camera: 2 events waiting, 40 s behind". Its problem is among the status's problems. */
export function copyWords({ to, waiting, behindSeconds, lost, problem }: CopyStatus): string {
  const isBehind = Math.round(behindSeconds) > 0;
  const parts = [
    waiting > 0 && `${counted(waiting, 'event')} waiting`,
    isBehind && `${roughly(behindSeconds)} behind`,
    waiting === 0 && !isBehind && (problem ? 'nothing waiting' : 'up to date'),
    lost > 0 && `${counted(lost, 'event')} lost`,
  ];
  return `Copy to ${withoutColon(to)}: ${parts.filter(Boolean).join(', ')}`;
}

export const copyFailure = (to: string, problem: string): string => `Cannot copy to ${withoutColon(to)}: ${problem}`;

const withoutColon = (remote: string): string => remote.replace(/:$/, '');

function roughly(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}

const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'];

/** "Disarmed until 18:00", "Muted until Tue 06:00", or just the word. The day is as seen from `now`. */
export function untilWhen(word: string, until: string | null | undefined, now = clock.wallMs()): string {
  if (!until) return word;
  const date = new Date(until);
  const isToday = date.toDateString() === new Date(now).toDateString();
  const day = date.getTime() - now < 6 * DAY_MS ? WEEKDAYS[date.getDay()] : until.slice(0, 10);
  return `${word} until ${isToday ? '' : `${day} `}${timeOfDay(date.getTime()).slice(0, 5)}`;
}

/** Nothing for a camera that is armed for good and not muted. */
export function armingWords({ armed, armedChangesAt, muted, mutedChangesAt }: Partial<Arming>): string[] {
  return [
    ...(armed === false || armedChangesAt ? [untilWhen(armed ? 'Armed' : 'Disarmed', armedChangesAt)] : []),
    ...(muted || mutedChangesAt ? [untilWhen(muted ? 'Muted' : 'Unmuted', mutedChangesAt)] : []),
  ];
}
