// When a video was taken, and how long it is. The date is QuickTime's, which ffprobe shows as the tag "date".
import { localTime } from '../../base/time.ts';
import { bodiesOf, bodyAt, box, boxesIn, Fields } from './boxes.ts';
import { isVideoTrak, timescaleOf } from './fragments.ts';

const DATE = '\xa9day';
/** "und", in three letters of five bits. */
const NO_LANGUAGE = [0x55, 0xc4];

/** A whole moov box, from the body of one. */
export function withStartMs(moov: Buffer, startMs: number): Buffer {
  const text = Buffer.from(localTime(Math.round(startMs)));
  const date = box(DATE, Buffer.of(0, text.length, ...NO_LANGUAGE), text);
  return box('moov', ...boxesIn(moov).flatMap(({ type, bytes }) => (type === 'udta' ? [] : bytes)), box('udta', date));
}

export const startMsIn = (moov: Buffer): number | undefined =>
  Date.parse(bodyAt(moov, 'udta', DATE).toString('latin1', 4)) || undefined;

/** Of its video, whose sound may go on for a moment longer. */
export function durationSecondsIn(moov: Buffer): number {
  const tkhd = new Fields(bodyAt(bodiesOf(moov, 'trak').find(isVideoTrak) ?? moov, 'tkhd')).afterDates();
  // Past the track's id and a reserved word.
  tkhd.at += 8;
  return tkhd.time() / timescaleOf(bodyAt(moov, 'mvhd'));
}
