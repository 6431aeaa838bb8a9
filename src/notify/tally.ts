// Many events in one sentence, for the summary of a backlog and for the daily message.
import * as v from 'valibot';
import { KINDS } from '../base/kinds.ts';
import { counted } from '../base/text.ts';
import { type Message, seenIn, subjectOf } from './message.ts';

export const TALLY = v.object({
  /** Events, by subject. */
  counts: v.record(v.string(), v.number()),
  /** The picture of the motion with the highest score, of those with a person if there are any. */
  best: v.optional(v.object({ picture: v.string(), score: v.number(), person: v.optional(v.boolean()) })),
  /** The kinds that were seen in any of the motion. */
  seen: v.optional(v.array(v.picklist(KINDS))),
});
export type Tally = v.InferOutput<typeof TALLY>;

const times = (count: number): string => (count === 1 ? 'once' : `${count} times`);
const PHRASES: Record<string, (count: number) => string> = {
  camera: (count) => `camera lost ${times(count)}`,
  disk: (count) => `disk trouble ${times(count)}`,
  copy: (count) => `copy trouble ${times(count)}`,
  lens: (count) => `lens blinded ${times(count)}`,
  motion: (count) => counted(count, 'motion event'),
};

/** An event has two messages, of which only one `counts`. Either may have the better picture. */
export function addTo(tally: Tally, message: Message, counts: boolean): void {
  const [subject, { picture, score = 0, objects = [] }] = [subjectOf(message), message];
  if (subject && counts) tally.counts[subject] = (tally.counts[subject] ?? 0) + 1;
  if (subject !== 'motion') return;
  const kinds = objects.map(({ kind }) => kind);
  if (kinds.length > 0) tally.seen = KINDS.filter((kind) => kinds.includes(kind) || tally.seen?.includes(kind));
  // A light that is switched on outscores anybody.
  const [person, { best }] = [kinds.includes('person'), tally];
  const isBetter = person === (best?.person ?? false) ? score >= (best?.score ?? 0) : person;
  if (picture && isBetter) tally.best = { picture, score, person };
}

/** Trouble first. Empty if nothing was counted. */
export function inWords({ counts, seen }: Tally): string {
  const phrases = Object.entries(PHRASES).flatMap(([subject, phrase]) =>
    counts[subject] ? phrase(counts[subject]) : [],
  );
  return [...phrases, ...(seen ? [seenIn(seen.map((kind) => ({ kind })))] : [])].join(', ');
}
