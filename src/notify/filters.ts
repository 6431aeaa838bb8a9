// Whether a motion event, as far as it has got, meets a target's filters, and what its alarm then says.
import type { Kind } from '../base/kinds.ts';
import { localTime } from '../base/time.ts';
import { listsEveryVisitor, type Wanted, wantedVisitors } from '../store/reader.ts';
import { lengthInWords, type Message, seenIn } from './message.ts';
import { visitorAlarm, zonesStoodIn } from './visitor-alarm.ts';

export interface FilterSettings extends Wanted {
  /** In seconds. */
  readonly stay?: number;
  readonly 'when-muted'?: boolean;
}

/** The filter that an event does not meet. */
export type Unmet = 'muted' | 'only' | 'zones' | 'stay';

/** Gives what the alarm should say of an event, or its own name while it is not met. */
type Filter = (event: Message) => Partial<Message> | Unmet;

/** `stay` without `only` is about people. */
const kindsWanted = ({ only, stay }: FilterSettings): readonly Kind[] | undefined =>
  only ?? (stay ? ['person'] : undefined);

export const startMsOf = ({ event, time, seconds = 0 }: Message): number =>
  Date.parse(time) - (event === 'motion-ended' ? Math.round(1000 * seconds) : 0);

export function judge(event: Message, settings: FilterSettings): Partial<Message> | Unmet {
  if (event.muted && !settings['when-muted']) return 'muted';
  const { zones, stay } = settings;
  const only = kindsWanted(settings);
  // A watcher that has no zones yet cannot say where anybody stood.
  if (only && (zones || stay) && (!zones || event.zones)) {
    const alarm = visitorAlarm(event, { only, zones, stay });
    if (alarm) return alarm;
    if (listsEveryVisitor(event)) return unmetByVisitors(event, { only, zones });
  }
  const filters = [only && showing(only), zones && touching(zones), stay && lasting(stay)];
  const met: Partial<Message>[] = [];
  for (const filter of filters) {
    const result = filter ? filter(event) : {};
    if (typeof result === 'string') return result;
    met.push(result);
  }
  // The alarm shows the moment at which the last filter was met.
  const since = ({ time = '' }: Partial<Message>): number => Date.parse(time) || 0;
  const text = met.findLast((each) => each.text)?.text;
  return Object.assign({}, ...met.sort((a, b) => since(a) - since(b)), { text });
}

/** The zones that a target's texts name: where its visitors stood if that is known, and else what the motion touched. */
export function zonesToName(event: Message, settings: FilterSettings): readonly string[] | undefined {
  const only = kindsWanted(settings);
  const stood = only ? zonesStoodIn(event, { only, zones: settings.zones }) : [];
  return stood.length > 0 || (only && listsEveryVisitor(event)) ? stood : event.zones;
}

function unmetByVisitors({ visitors = [] }: Message, { only, zones }: Wanted): Unmet {
  if (wantedVisitors(visitors, { only }).length === 0) return 'only';
  return wantedVisitors(visitors, { only, zones }).length === 0 ? 'zones' : 'stay';
}

/** Motion that the model did not check may have had any of these kinds in it. */
function showing(kinds: readonly Kind[]): Filter {
  return ({ objects, unchecked }) => {
    const wanted = objects?.filter(({ kind }) => kinds.includes(kind));
    if (wanted?.[0]) {
      const { time, box, picture } = wanted[0];
      return { text: `Motion: ${seenIn(wanted)}`, time, box, ...(picture && { picture }) };
    }
    return !objects || unchecked ? { text: 'Motion started (unchecked)', unchecked: true } : 'only';
  };
}

/** A watcher that has no zones yet cannot say, and then it may have been any of them. */
function touching(wanted: readonly string[]): Filter {
  return ({ zones, entered, time: began }) => {
    if (!zones) return {};
    const entry = entered?.find(({ zone }) => wanted.includes(zone));
    if (!entry) return 'zones';
    const { time, picture } = entry;
    return { time, ...(picture && { picture }), ...(time !== began && { box: undefined }) };
  };
}

/** Stands in for a visitor's stay, where visitors were not followed. */
function lasting(stay: number): Filter {
  return (event) => {
    if ((event.seconds ?? 0) < stay) return 'stay';
    const time = localTime(startMsOf(event) + Math.round(1000 * stay));
    return { text: `Motion for ${lengthInWords(stay)} (unchecked)`, time, unchecked: true };
  };
}
