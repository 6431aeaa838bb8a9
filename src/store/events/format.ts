// The lines of events.jsonl. docs/events.md describes the format; any change but a new field needs a new version.

import * as v from 'valibot';
import { parseJson } from '../../base/json.ts';
import { KINDS } from '../../base/kinds.ts';
import { isMediaPath, isStamp } from '../names.ts';

export const FORMAT_VERSION = 1;

const time = v.pipe(
  v.string(),
  v.check((text) => /^\d{4}-\d\d-\d\dT/.test(text) && !Number.isNaN(Date.parse(text))),
);
const picture = v.pipe(v.string(), v.check(isMediaPath));

/** `seq` only ever grows, whatever the clock does, so it gives the order of lines across days. */
const line = { v: v.literal(FORMAT_VERSION), seq: v.number() };
const event = {
  id: v.pipe(v.string(), v.check(isStamp)),
  kind: v.picklist(['motion', 'blinded']),
  start: time,
  /** Motion that raises no alarm. */
  muted: v.optional(v.literal(true)),
};
const box = v.object({ x: v.number(), y: v.number(), width: v.number(), height: v.number() });

/** The clearest view of one kind of visitor. `time` is when that kind was first seen. */
export const CLEAREST_VIEW = v.object({
  kind: v.picklist(KINDS),
  confidence: v.number(),
  box,
  time,
  picture: v.optional(picture),
});
/** The frame in which the motion first touched a zone. */
export const ENTRY = v.object({ zone: v.string(), time, picture: v.optional(picture) });
/** A visitor's time in one zone, by where they stand. `time` is when they entered it, and `seconds` all their time there. */
const STAY = v.object({ ...ENTRY.entries, seconds: v.number(), present: v.optional(v.literal(true)) });
/** One person, animal or vehicle, followed over time. `present` is set only while its event lasts. */
export const VISITOR = v.object({
  kind: v.picklist(KINDS),
  /** When they came, and when they were last known to be in view. */
  from: time,
  to: time,
  present: v.optional(v.literal(true)),
  picture: v.optional(picture),
  zones: v.array(STAY),
  /** Where they stood: seconds after `from`, and shares of the picture's width and height. */
  path: v.array(v.tuple([v.number(), v.number(), v.number()])),
});
const FINDINGS = v.object({
  /** Only where `objects` is on. `unchecked` says that the model did not check some of the motion. */
  objects: v.optional(v.array(CLEAREST_VIEW)),
  unchecked: v.optional(v.boolean()),
  /** Beside `objects`, but for the lines of older releases. */
  visitors: v.optional(v.array(VISITOR)),
  /** Only where there are zones, in the order in which they were touched. */
  zones: v.optional(v.array(v.string())),
  entered: v.optional(v.array(ENTRY)),
});

export const START_RECORD = v.object({
  ...line,
  type: v.literal('start'),
  ...event,
  score: v.number(),
  box: v.optional(box),
  picture: v.optional(picture),
  ...FINDINGS.entries,
});

const END_RECORD = v.object({
  ...line,
  type: v.literal('end'),
  ...event,
  end: time,
  peak: v.number(),
  best: v.optional(picture),
  frames: v.array(picture),
  interrupted: v.boolean(),
  /** Where its clip is, or will be in a moment. It may fail, and retention deletes it without a word here. */
  clip: v.optional(picture),
  ...FINDINGS.entries,
});

const NOTICE_RECORD = v.object({
  ...line,
  type: v.literal('notice'),
  kind: v.picklist(['camera-lost', 'camera-back', 'disk-trouble', 'disk-ok']),
  time,
  message: v.string(),
});

const switched = { kind: v.picklist(['armed', 'disarmed', 'muted', 'unmuted']), time, until: v.optional(time) };
const ARMING_RECORD = v.object({
  ...line,
  type: v.literal('notice'),
  ...switched,
  message: v.string(),
  origin: v.picklist(['command', 'mqtt', 'viewer', 'schedule', 'timer', 'clock', 'default']),
  user: v.optional(v.string()),
  /** No change: a new day has begun in this state. */
  still: v.optional(v.literal(true)),
});

/** `id` is the event that was deleted, and `by` a user's name or "the viewer". */
const DELETION_RECORD = v.object({
  ...line,
  type: v.literal('notice'),
  kind: v.literal('deleted'),
  time,
  id: event.id,
  by: v.string(),
  message: v.string(),
});

const RECORD = v.variant('type', [START_RECORD, END_RECORD, NOTICE_RECORD, ARMING_RECORD, DELETION_RECORD]);

export type ClearestView = v.InferOutput<typeof CLEAREST_VIEW>;
export type Visitor = v.InferOutput<typeof VISITOR>;
export type Findings = v.InferOutput<typeof FINDINGS>;
export type StartRecord = v.InferOutput<typeof START_RECORD>;
export type EndRecord = v.InferOutput<typeof END_RECORD>;
export type NoticeRecord = v.InferOutput<typeof NOTICE_RECORD>;
export type ArmingRecord = v.InferOutput<typeof ARMING_RECORD>;
export type DeletionRecord = v.InferOutput<typeof DELETION_RECORD>;
export type Origin = ArmingRecord['origin'];
export type LogRecord = ArmingRecord | DeletionRecord | StartRecord | EndRecord | NoticeRecord;
export type EventKind = StartRecord['kind'];

export const parseRecord = (text: string): LogRecord | undefined => parseJson(RECORD, text);

export function parseLog(text = ''): LogRecord[] {
  return text.split('\n').flatMap((each) => parseRecord(each) ?? []);
}

/** What the log's writer must remember across a crash, kept in a file of its own so that start-up reads no history. */
export const STATE_FILE = '.events.json';
export const STATE = v.object({
  seq: v.number(),
  /** How many events have ever started. With it a follower can tell how many were deleted before it read of them. */
  started: v.optional(v.number()),
  /** Each start line, with what has been found since. `from` is the time of the event's first frame. */
  open: v.array(v.object({ record: START_RECORD, from: v.number() })),
  troubles: v.array(v.picklist(['camera', 'disk'])),
  /** The last line about each switch, and the number of the last override that was dealt with. */
  arming: v.optional(v.partial(v.object({ armed: v.object(switched), muted: v.object(switched), order: v.number() }))),
});
export type LogState = v.InferOutput<typeof STATE>;

/** The motion event that is going on, as far as it has got. */
export const openMotion = (state: LogState | undefined): StartRecord | undefined =>
  state?.open.find(({ record }) => record.kind === 'motion')?.record;
