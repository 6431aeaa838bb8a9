// One day's history: the choice of day, its timeline, its notices and its events, newest first.

import type { EventSummary } from '../../store/reader.ts';
import type { Day } from '../day.ts';
import { get, urlOf } from './api.ts';
import { byId, fill, make, say } from './dom.ts';
import { kindLinks, labelsOf, showing } from './kinds.ts';
import { go, here, linkTo } from './place.ts';
import { byHour, timeline } from './timeline.ts';
import { clock, dayName, figure, joined, lasted, several, today } from './words.ts';

/** A day may hold thousands of events, so they are shown this many at a time. */
const BATCH = 60;
const MAX_NOTICES = 100;

const picker = byId<HTMLSelectElement>('days');
const [earlier, later] = [byId<HTMLButtonElement>('earlier'), byId<HTMLButtonElement>('later')];
let listed: readonly EventSummary[] = [];
let limit = BATCH;
let loads = 0;

const goToDay = (day: string | undefined): void => go({ camera: here().camera, day, only: here().only });
picker.addEventListener('change', () => goToDay(picker.value));
earlier.addEventListener('click', () => goToDay(picker.options[picker.selectedIndex + 1]?.value));
later.addEventListener('click', () => goToDay(picker.options[picker.selectedIndex - 1]?.value));
byId('timeline').addEventListener('click', ({ target }) => {
  const hour = target instanceof Element ? target.closest('button:enabled')?.getAttribute('value') : undefined;
  if (hour) go({ ...here(), day: picker.value, hour: hour === here().hour ? undefined : hour });
});
byId('more').addEventListener('click', () => {
  const first = limit;
  limit += BATCH;
  showEvents();
  byId('events').children[first]?.querySelector('a')?.focus();
});

/** `moved` says that this is another day or hour, and not news of the same one. Returns whether it could be read. */
export async function loadDay(moved: boolean): Promise<boolean> {
  const load = ++loads;
  if (moved) limit = BATCH;
  try {
    const days = await get<string[]>('days');
    const day = await get<Day>(`days/${encodeURIComponent(here().day ?? days.at(-1) ?? today())}`);
    if (load === loads) showDay(days, day);
    return true;
  } catch (error) {
    if (load !== loads) return false;
    if (moved) showDay([], { day: today(), events: [], notices: [] });
    say(byId('tally'), (error as Error).message);
    return false;
  }
}

function showDay(days: readonly string[], shown: Day): void {
  const { day, notices, timelapse } = shown;
  const { hour, only } = here();
  const events = showing(shown.events, only);
  const choices = [...new Set([...days, day])].sort().reverse();
  fill(
    picker,
    choices.map((value) => make('option', { value }, dayName(value, 'short'))),
  );
  picker.value = day;
  earlier.disabled = day === choices.at(-1);
  later.disabled = day === choices[0];
  Object.assign(byId('timelapse'), { hidden: !timelapse, href: urlOf(timelapse ?? '') });

  listed = (hour ? (byHour(events)[Number(hour)] ?? []) : events).toReversed();
  const frames = listed.reduce((sum, { frameCount }) => sum + frameCount, 0);
  const tally = listed.length > 0 ? joined(several(listed.length, 'event'), several(frames, 'frame')) : 'No events';
  say(byId('title'), day === today() ? 'Today' : dayName(day, 'long'));
  say(byId('tally'), hour ? joined(`${hour}:00–${hour}:59`, tally) : tally);
  fill(byId('kinds'), kindLinks(shown.events));
  fill(byId('timeline'), timeline({ ...shown, events }, hour));

  const latest = notices.slice(-MAX_NOTICES).reverse();
  byId('notices').hidden = notices.length === 0;
  say(byId('notice-count'), several(notices.length, 'notice'));
  fill(
    byId('notice-list'),
    latest.map(({ time, message }) => make('li', {}, make('b', {}, clock(time)), message)),
  );
  showEvents();
}

function showEvents(): void {
  fill(byId('events'), listed.slice(0, limit).map(card));
  byId('more').hidden = listed.length <= limit;
}

function card(event: EventSummary): HTMLElement {
  const { id, kind, start, end, best, peak, frameCount } = event;
  const badge = make('span', { className: end ? 'chip' : 'chip open' }, lasted(event));
  const picture = best ? [make('img', { loading: 'lazy', alt: '', src: urlOf(best, { thumbnail: '' }) })] : [];
  const facts = end ? joined(several(frameCount, 'frame'), `peak ${figure(peak)}`) : 'Still recording';
  const labels = labelsOf(event).map((label) => make('span', { className: `chip ${label.toLowerCase()}` }, label));
  const link = make(
    'a',
    { id: `${kind}-${id}`, href: linkTo({ ...here(), event: id, kind }) },
    make('div', { className: 'thumbnail' }, ...picture, make('div', { className: 'labels' }, ...labels), badge),
    make('b', {}, clock(start), ...(event.zones?.length ? [make('em', {}, event.zones.join(', '))] : [])),
    make('span', { className: 'soft' }, kind === 'blinded' ? 'Lens covered or blinded' : facts),
  );
  return make('li', {}, link);
}
