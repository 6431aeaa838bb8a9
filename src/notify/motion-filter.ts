// Which motion a target is told about. An event's alarm waits until the event meets all of the target's filters,
// and its end is sent only if its alarm was. Filtering comes first, so the cool-down does not count what it drops.
import * as v from 'valibot';
import { localTime } from '../base/time.ts';
import { listsEveryVisitor } from '../store/reader.ts';
import { type FilterSettings, judge, startMsOf, zonesToName } from './filters.ts';
import { inZones, MESSAGE, type Message } from './message.ts';
import type { OnHeldBack } from './outcomes.ts';

/** How long the model usually takes, at most, to name a visitor. */
const NAMING_MS = 3000;
/** An event this young began with the visitor who is found in it. */
const SAME_START_MS = 2000;

/** The motion event that is going on. It is stored with the position, so that a restart does not tell of it again. */
export const FILTER_STATE = v.object({ started: v.optional(MESSAGE), told: v.optional(v.boolean()) });
type FilterState = v.InferOutput<typeof FILTER_STATE>;

export class MotionFilter {
  readonly #settings: FilterSettings;
  readonly #hasFilters: boolean;
  readonly #state: FilterState;
  readonly #onHeldBack: OnHeldBack | undefined;

  /** Keeps its state in `state`. `onHeldBack` hears of each event that ends without having raised its alarm. */
  constructor(settings: FilterSettings, state: FilterState, onHeldBack?: OnHeldBack) {
    this.#settings = settings;
    this.#hasFilters = Boolean(settings.only || settings.zones || settings.stay);
    this.#state = state;
    this.#onHeldBack = onHeldBack;
  }

  /** Whether the latest event is one that the target is told about. */
  get isPassing(): boolean {
    return this.#state.told ?? !this.#hasFilters;
  }

  /** The messages to pass on, now that this one has come from the log. */
  admit(message: Message): Message[] {
    if (!message.event.startsWith('motion-')) return [message];
    if (!this.#appliesTo(message)) {
      // A reload may bring filters before this event is over.
      if (message.event === 'motion-started') Object.assign(this.#state, { started: message, told: true });
      return [message];
    }
    const alarm = this.update(message);
    if (message.event === 'motion-started') return alarm;
    if (this.#state.told) return [...alarm, this.#withOwnZones(message)];
    const unmet = judge(message, this.#settings);
    if (typeof unmet === 'string') this.#onHeldBack?.(message, unmet);
    return [];
  }

  /** The event's alarm, if this news of it is what the target was waiting for. */
  update(event: Message): Message[] {
    if (!this.#appliesTo(event)) return [];
    const state = this.#state;
    if (state.started?.id !== event.id) Object.assign(state, { started: startOf(event), told: false });
    const met = state.told ? undefined : judge(event, this.#settings);
    if (typeof met !== 'object' || !state.started) return [];
    state.told = true;
    const text = `${met.text ?? 'Motion started'}${inZones(zonesToName(event, this.#settings))}`;
    const { objects, visitors, zones, entered } = event;
    const alarm = { ...state.started, ...met, text, objects, visitors, zones, entered };
    // A visitor may have come before the event began, and the alarm must not pass for a late one.
    const startMs = startMsOf(event);
    return [Date.parse(alarm.time) < startMs ? { ...alarm, time: localTime(startMs) } : alarm];
  }

  /** Whether all that keeps this event's alarm back is that it, or its visitor, has not lasted long enough. */
  waitsForStay(event: Message): boolean {
    return !this.#state.told && judge(event, this.#settings) === 'stay';
  }

  /**
   * Whether the alarm should wait, because the motion that has just touched a zone may be a visitor whom the model has
   * not named yet. That visitor would begin another event, with another alarm.
   */
  waitsForName(event: Message, nowMs: number): boolean {
    const { zones, only, stay } = this.#settings;
    const entry = event.entered?.find(({ zone }) => zones?.includes(zone));
    if (!entry || only || stay || !listsEveryVisitor(event)) return false;
    // Whoever comes at the event's start, or while a person is there, joins it.
    const entryMs = Date.parse(entry.time);
    const hasPerson = event.visitors?.some(({ kind, present }) => kind === 'person' && present);
    return entryMs - startMsOf(event) > SAME_START_MS && !hasPerson && Math.abs(nowMs - entryMs) < NAMING_MS;
  }

  /** An event that was held back is still owed its alarm after a reload has removed the filters. */
  #appliesTo({ id, muted }: Message): boolean {
    const { started, told } = this.#state;
    return this.#hasFilters || (muted && !this.#settings['when-muted']) || (told === false && started?.id === id);
  }

  #withOwnZones(end: Message): Message {
    const [touched, own] = [inZones(end.zones), inZones(zonesToName(end, this.#settings))];
    return own === touched ? end : { ...end, text: `${end.text.slice(0, end.text.length - touched.length)}${own}` };
  }
}

/** A target that is newer than an event may meet only its end. */
function startOf(message: Message): Message {
  const { event, camera, time, id, picture, score, muted } = message;
  if (event === 'motion-started') return message;
  return { event: 'motion-started', camera, time, text: 'Motion started', id, picture, score, muted };
}
