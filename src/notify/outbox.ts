// The queue of a target that a person reads. Trouble goes first, and a backlog shrinks to one summary, so the outbox
// stays a handful of messages however long the target is away.

import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { SUBJECTS } from '../settings/targets.ts';
import { isAlarm, MESSAGE, type Message, subjectOf } from './message.ts';
import type { OnHeldBack } from './outcomes.ts';
import { addTo, inWords, TALLY } from './tally.ts';
import { dated, isLate } from './wording.ts';

const SUMMARY = v.object({
  ...TALLY.entries,
  camera: v.string(),
  from: v.string(),
  to: v.string(),
  skipped: v.number(),
});

/** It is stored with the position, in the same write, so a message is always either here or still ahead in the log. */
export const OUTBOX_STATE = v.object({ messages: v.array(MESSAGE), sum: v.optional(SUMMARY) });
type OutboxState = v.InferOutput<typeof OUTBOX_STATE>;

const isMotion = (message: Message): boolean => subjectOf(message) === 'motion';
const isTrouble = (message: Message): boolean => subjectOf(message) !== undefined && !isMotion(message);

export class Outbox {
  readonly #waiting: OutboxState;
  readonly #on: readonly string[] | undefined;
  readonly #onHeldBack: OnHeldBack | undefined;

  /** Keeps its state in `waiting`. `on` is the target's setting. `onHeldBack` hears of each event that is summed up. */
  constructor(waiting: OutboxState, on?: readonly string[], onHeldBack?: OnHeldBack) {
    this.#waiting = waiting;
    this.#on = on;
    this.#onHeldBack = onHeldBack;
  }

  get isEmpty(): boolean {
    return this.#waiting.messages.length === 0 && !this.#waiting.sum;
  }

  /** Of each subject, only the latest event keeps its own messages. So the present state is always sent. */
  put(message: Message): void {
    const sameSubject = this.#waiting.messages.filter((each) => subjectOf(each) === subjectOf(message));
    if (this.#isCounted(message) && sameSubject.some((each) => this.#isCounted(each))) this.#sumUp(sameSubject);
    this.#waiting.messages.push(message);
  }

  /** Offers the most urgent message, and forgets it if `send` is done with it. */
  async sendNext(send: (message: Message) => Promise<boolean>, nowMs = clock.wallMs()): Promise<void> {
    const waiting = this.#waiting;
    const motion = waiting.messages.filter(isMotion);
    // Motion that has only just begun is news, even at the end of a backlog.
    const isNews = motion.some((each) => each === motion.at(-1) && isAlarm(each) && !isLate(each, nowMs));
    if (waiting.sum?.counts.motion && !isNews) this.#sumUp(motion);

    const next = waiting.messages.find(isTrouble) ?? waiting.messages.find(isMotion) ?? waiting.messages[0];
    if (next) {
      if (await send(next)) waiting.messages = waiting.messages.filter((each) => each !== next);
    } else if (waiting.sum && (await send(summaryOf(waiting.sum)))) waiting.sum = undefined;
  }

  /** An event is counted by its alarm, or by its end where the target asks for no alarms. */
  #isCounted(message: Message): boolean {
    const subject = subjectOf(message);
    if (subject === undefined || isAlarm(message)) return subject !== undefined;
    const [alarm] = SUBJECTS[subject];
    // The alarm may be waiting from before a reload took alarms out of `on`.
    const hasAlarm = message.id && this.#waiting.messages.some(({ event, id }) => event === alarm && id === message.id);
    return this.#on?.includes(alarm) === false && !hasAlarm;
  }

  #sumUp(messages: readonly Message[]): void {
    const waiting = this.#waiting;
    for (const message of messages) {
      const { camera, time, skipped = 0 } = message;
      waiting.sum ??= { camera, from: time, to: time, skipped: 0, counts: {} };
      const { sum } = waiting;
      const isCounted = this.#isCounted(message);
      addTo(sum, message, isCounted);
      if (isCounted) this.#onHeldBack?.(message, 'summarised');
      sum.skipped += skipped;
      if (Date.parse(time) < Date.parse(sum.from)) sum.from = time;
      if (Date.parse(time) > Date.parse(sum.to)) sum.to = time;
    }
    waiting.messages = waiting.messages.filter((each) => !messages.includes(each));
  }
}

function summaryOf(sum: v.InferOutput<typeof SUMMARY>): Message {
  const { camera, from, to, skipped, best } = sum;
  const more = skipped ? ` (the cool-down left out ${skipped} more)` : '';
  const text = `Delayed from ${dated(from)} to ${dated(to)}: ${inWords(sum)}${more}`;
  return { event: 'summary', camera, time: to, text, picture: best?.picture };
}
