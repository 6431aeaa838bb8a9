// What was seen in events: their labels, and the links that show one kind alone.
import type { Kind } from '../../base/kinds.ts';
import type { EventSummary } from '../../store/reader.ts';
import { make } from './dom.ts';
import { here, linkTo } from './place.ts';
import { figure } from './words.ts';

const NAMES: Record<Kind, string> = { person: 'Person', vehicle: 'Vehicle', animal: 'Animal' };

export function labelsOf(event: Pick<EventSummary, 'objects' | 'unchecked' | 'muted'>): string[] {
  const { objects = [], unchecked, muted } = event;
  return [...objects.map(({ kind }) => NAMES[kind]), ...(unchecked ? ['Unchecked'] : []), ...(muted ? ['Muted'] : [])];
}

export function showing(events: readonly EventSummary[], only: string | undefined): readonly EventSummary[] {
  return only ? events.filter(({ objects }) => objects?.some(({ kind }) => kind === only)) : events;
}

/** None for a camera that names nothing. */
export function kindLinks(events: readonly EventSummary[]): HTMLElement[] {
  const { camera, day, hour, only: chosen = '' } = here();
  if (!chosen && !events.some(({ objects }) => objects)) return [];
  return Object.entries({ '': 'All', ...NAMES }).map(([only, name]) => {
    const ariaCurrent = only === chosen ? 'true' : null;
    const count = make('span', { className: 'soft' }, figure(showing(events, only).length));
    return make('a', { id: `only-${only}`, href: linkTo({ camera, day, hour, only }), ariaCurrent }, `${name} `, count);
  });
}
