// Which motion a target is told about. An event's alarm waits until the event meets all of the target's filters,
// and its end is sent only if its alarm was. Filtering comes first, so the cool-down does not count what it drops.
import * as v from 'valibot';
import type { Kind } from '../base/kinds.ts';
import { inZones, MESSAGE, type Message, seenIn } from './message.ts';

/** The motion event that is going on. It is stored with the position, so that a restart does not tell of it again. */
export const FILTER_STATE = v.object({ started: v.optional(MESSAGE), told: v.optional(v.boolean()) });
type FilterState = v.InferOutput<typeof FILTER_STATE>;

export interface FilterSettings {
  readonly only?: readonly Kind[];
  readonly zones?: readonly string[];
}

/** Takes an event as far as it has got. Gives what its alarm should say of that, or undefined while it is not met. */
type Filter = (event: Message) => Partial<Message> | undefined;

function filtersOf({ only, zones }: FilterSettings): Filter[] {
  return [only && showing(only), zones && touching(zones)].filter((filter) => filter !== undefined);
}

/** Motion that the model did not check may have had any of these kinds in it. */
function showing(kinds: readonly Kind[]): Filter {
  return ({ objects, unchecked }) => {
    const wanted = objects?.filter(({ kind }) => kinds.includes(kind));
    if (wanted?.[0]) {
      const { time, box, picture } = wanted[0];
      return { text: `Motion: ${seenIn(wanted)}`, time, box, objects, ...(picture && { picture }) };
    }
    if (!objects || unchecked) return { text: 'Motion started (unchecked)', objects, unchecked: true };
  };
}

/** A watcher that has no zones yet cannot say, and then it may have been any of them. */
function touching(wanted: readonly string[]): Filter {
  return ({ zones, entered, time: began }) => {
    if (!zones) return {};
    const entry = entered?.find(({ zone }) => wanted.includes(zone));
    if (!entry) return undefined;
    const { time, picture } = entry;
    return { time, ...(picture && { picture }), ...(time !== began && { box: undefined }) };
  };
}

export class MotionFilter {
  readonly #filters: Filter[];
  readonly #state: FilterState;

  /** Keeps its state in `state`. */
  constructor(settings: FilterSettings, state: FilterState) {
    this.#filters = filtersOf(settings);
    this.#state = state;
  }

  /** Whether the latest event is one that the target is told about. */
  get isPassing(): boolean {
    return this.#filters.length === 0 || this.#state.told === true;
  }

  /** The messages to pass on, now that this one has come from the log. */
  admit(message: Message): Message[] {
    if (!message.event.startsWith('motion-')) return [message];
    // A reload may bring filters before this event is over.
    if (this.#filters.length === 0 && message.event === 'motion-started')
      Object.assign(this.#state, { started: message, told: true });
    if (!this.#appliesTo(message)) return [message];
    const alarm = this.update(message);
    return message.event === 'motion-ended' && this.#state.told ? [...alarm, message] : alarm;
  }

  /** The event's alarm, if this news of it is what the target was waiting for. */
  update(event: Message): Message[] {
    if (!this.#appliesTo(event)) return [];
    const state = this.#state;
    if (state.started?.id !== event.id) Object.assign(state, { started: startOf(event), told: false });
    const met = this.#filters.map((filter) => filter(event));
    if (state.told || met.includes(undefined)) return [];
    state.told = true;
    const text = `${met.find((each) => each?.text)?.text ?? 'Motion started'}${inZones(event.zones)}`;
    // The alarm shows the moment at which the last filter was met.
    const since = (each: Partial<Message> | undefined): number => Date.parse(each?.time ?? '') || 0;
    const { zones, entered } = event;
    return [Object.assign({}, state.started, ...met.sort((a, b) => since(a) - since(b)), { text, zones, entered })];
  }

  /** An event that was held back is still owed its alarm after a reload has removed the filters. */
  #appliesTo({ id }: Message): boolean {
    const { started, told } = this.#state;
    return this.#filters.length > 0 || (told === false && started?.id === id);
  }
}

/** A target that is newer than an event may meet only its end. */
function startOf(message: Message): Message {
  const { event, camera, time, id, picture, score } = message;
  if (event === 'motion-started') return message;
  return { event: 'motion-started', camera, time, text: 'Motion started', id, picture, score };
}
