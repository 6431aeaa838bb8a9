// The cool-down, which limits floods. An alarm that comes too soon after one of the same subject is held back. If its
// event ends within the cool-down, both messages are left out and counted. Otherwise the alarm goes out late.
// So the last message on a subject always tells its present state.
//
// It goes by the times of the events, so that a backlog is thinned exactly as it would have been when it happened.
import * as v from 'valibot';
import { counted } from '../base/text.ts';
import { isAlarm, MESSAGE, type Message, subjectOf } from './message.ts';
import type { OnHeldBack } from './outcomes.ts';

const PERIOD = v.object({ from: v.number(), skipped: v.number(), held: v.optional(MESSAGE) });
type Period = v.InferOutput<typeof PERIOD>;

/** The latest cool-down of each subject. It is stored with the position, so that a held alarm survives a restart. */
export const COOLDOWN_STATE = v.record(v.string(), PERIOD);

export class Cooldown {
  readonly #lengthMs: number;
  readonly #periods: Record<string, Period>;
  readonly #onHeldBack: OnHeldBack | undefined;

  /** Keeps its state in `periods`. `onHeldBack` hears of each alarm that is left out for good. */
  constructor(seconds: number, periods: Record<string, Period>, onHeldBack?: OnHeldBack) {
    this.#onHeldBack = onHeldBack;
    this.#lengthMs = seconds * 1000;
    this.#periods = periods;
  }

  /** The messages to send, now that this one has come. */
  admit(message: Message): Message[] {
    const timeMs = Date.parse(message.time);
    const due = this.due(timeMs);
    const subject = subjectOf(message) ?? '';
    const period = this.#periods[subject];
    if (period?.held) {
      this.#onHeldBack?.(period.held, 'cooldown');
      period.held = undefined;
      period.skipped++;
      if (!isAlarm(message)) return due;
    }
    if (!isAlarm(message)) return [...due, message];
    if (!period || this.#isOver(period, timeMs)) return [...due, this.#raise(subject, message, timeMs)];
    period.held = message;
    return due;
  }

  /** The held alarms whose cool-down has run out by this time. */
  due(timeMs: number): Message[] {
    return Object.entries(this.#periods).flatMap(([subject, period]) =>
      period.held && this.#isOver(period, timeMs)
        ? this.#raise(subject, period.held, period.from + this.#lengthMs)
        : [],
    );
  }

  /** In either direction, or a clock that is set back would silence the target. */
  #isOver({ from }: Period, timeMs: number): boolean {
    return Math.abs(timeMs - from) >= this.#lengthMs;
  }

  #raise(subject: string, alarm: Message, fromMs: number): Message {
    const skipped = this.#periods[subject]?.skipped;
    this.#periods[subject] = { from: fromMs, skipped: 0 };
    if (!skipped) return alarm;
    return { ...alarm, skipped, text: `${alarm.text} (the cool-down left out ${counted(skipped, 'earlier event')})` };
  }
}
