// What a target is told. docs/notifications.md describes the fields, which are a promise to users.

import { join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { KINDS, type Kind } from '../base/kinds.ts';
import { counted } from '../base/text.ts';
import { localTime } from '../base/time.ts';
import { withoutPaths } from '../capture/url.ts';
import { SUBJECTS } from '../settings/targets.ts';
import {
  type ArmingRecord,
  CLEAREST_VIEW,
  type ClearestView,
  type DeletionRecord,
  ENTRY,
  type LogRecord,
  mapPictures,
  START_RECORD,
  VISITOR,
} from '../store/reader.ts';

const anyPicture = { picture: v.optional(v.string()) };
const STAY = v.object({ ...VISITOR.entries.zones.item.entries, ...anyPicture });

export const MESSAGE = v.object({
  event: v.picklist([...Object.values(SUBJECTS).flat(), 'test', 'summary', 'daily']),
  camera: v.string(),
  time: v.string(),
  text: v.string(),
  /** The line of the event log, if the message comes from one. */
  seq: v.optional(v.number()),
  id: v.optional(v.string()),
  /** The event or the camera in the viewer. */
  url: v.optional(v.string()),
  muted: START_RECORD.entries.muted,
  /** Both are absolute paths. */
  picture: v.optional(v.string()),
  clip: v.optional(v.string()),
  score: v.optional(v.number()),
  box: START_RECORD.entries.box,
  seconds: v.optional(v.number()),
  frames: v.optional(v.number()),
  interrupted: v.optional(v.boolean()),
  /** As in the event log, with absolute paths. */
  objects: v.optional(v.array(v.object({ ...CLEAREST_VIEW.entries, ...anyPicture }))),
  unchecked: v.optional(v.boolean()),
  /** Without `path`, which can be long. */
  visitors: v.optional(
    v.array(v.object({ ...v.omit(VISITOR, ['path']).entries, ...anyPicture, zones: v.array(STAY) })),
  ),
  zones: START_RECORD.entries.zones,
  entered: v.optional(v.array(v.object({ ...ENTRY.entries, ...anyPicture }))),
  /** How many events of this kind the cool-down left out before this one. */
  skipped: v.optional(v.number()),
  /** In the daily message: whether nothing is amiss, and the number of events by subject. */
  well: v.optional(v.boolean()),
  counts: v.optional(v.record(v.string(), v.number())),
});
export type Message = v.InferOutput<typeof MESSAGE>;
type Subject = keyof typeof SUBJECTS;

export interface Camera {
  readonly name: string;
  readonly output: string;
  readonly remoteControl?: boolean;
  /** Whether its config has `objects` on. */
  readonly objects?: boolean;
  /** Whether its events are copied off the box. */
  readonly copies?: boolean;
  /** The names of the zones in its config. */
  readonly zones?: readonly string[];
  /** Its page in the viewer, with `viewer-url`. */
  readonly link?: string;
}

const ALL_SUBJECTS = Object.keys(SUBJECTS) as Subject[];

export function subjectOf({ event }: Message): Subject | undefined {
  return ALL_SUBJECTS.find((subject) => SUBJECTS[subject].some((each) => each === event));
}

/** Whether something begins with this message, as opposed to being over. */
export const isAlarm = ({ event }: Message): boolean => Object.values(SUBJECTS).some(([alarm]) => alarm === event);

export const seenIn = (objects: readonly Pick<ClearestView, 'kind'>[]): string =>
  `${objects.map(({ kind }) => kind).join(' and ')} seen`;

/** Each kind once, with the one that matters most first. */
export const kindsOf = (visitors: readonly { kind: Kind }[]): Kind[] =>
  KINDS.filter((kind) => visitors.some((each) => each.kind === kind));

export const lengthInWords = (seconds: number): string =>
  seconds % 60 === 0 ? counted(seconds / 60, 'minute') : counted(seconds, 'second');

export const inZones = (zones: readonly string[] = []): string =>
  zones.length > 0 ? ` (${zones.length > 1 ? 'zones' : 'zone'}: ${zones.join(', ')})` : '';

export function messageFrom(
  record: Exclude<LogRecord, ArmingRecord | DeletionRecord>,
  { name: camera, output }: Camera,
): Message {
  const { seq } = record;
  if (record.type === 'notice') {
    return { event: record.kind, camera, time: record.time, text: withoutPaths(record.message), seq };
  }
  const { id, kind, start } = record;
  const [started, ended] = SUBJECTS[kind === 'motion' ? 'motion' : 'lens'];
  const { visitors, ...found } = mapPictures(record, (path) => join(output, path));
  const findings = {
    ...found,
    ...(visitors && { visitors: visitors.map(({ path: _, ...visitor }) => visitor) }),
    ...(record.muted && { muted: record.muted }),
  };
  if (record.type === 'start') {
    const { score, box } = record;
    const text =
      kind === 'motion'
        ? `Motion started${inZones(record.zones)}`
        : 'The lens is covered or blinded, or there is no light';
    const picture = record.picture && join(output, record.picture);
    return { event: started, camera, time: start, text, seq, id, picture, score, box, ...findings };
  }
  const { end: time, peak: score, frames, interrupted } = record;
  const seconds = (Date.parse(time) - Date.parse(start)) / 1000;
  const over = kind === 'motion' ? 'Motion ended' : 'The lens is clear again';
  const seen = record.objects?.length ? `: ${seenIn(record.objects)}` : '';
  const text = `${interrupted ? 'Watching was interrupted' : over} after ${counted(Math.round(seconds), 'second')}${seen}${inZones(record.zones)}`;
  const picture = record.best && join(output, record.best);
  const clip = record.clip && join(output, record.clip);
  return {
    event: ended,
    camera,
    time,
    text,
    seq,
    id,
    picture,
    clip,
    score,
    seconds,
    frames: frames.length,
    interrupted,
    ...findings,
  };
}

/** A message about the present, which no line of the log stands behind. */
export function messageNow(event: Message['event'], camera: Camera, text: string): Message {
  return { event, camera: camera.name, time: localTime(clock.wallMs()), text };
}
