// A day in quarters of an hour, each as tall as the frames that were saved in it. Each hour is a button.

import type { EventSummary } from '../../store/reader.ts';
import type { Day } from '../day.ts';
import { pausesIn } from './arming.ts';
import { make } from './dom.ts';
import { clock, several } from './words.ts';

const QUARTERS = 96;

function quarterOf(time: string): number {
  const [hours = 0, minutes = 0] = clock(time).split(':').map(Number);
  return 4 * hours + Math.floor(minutes / 15);
}

/** An event that runs past midnight is drawn to the end of the day on which it began. */
function spanOf({ start, end }: EventSummary): [first: number, last: number] {
  const first = quarterOf(start);
  if (end === null) return [first, first];
  return [first, end.slice(0, 10) > start.slice(0, 10) ? QUARTERS - 1 : Math.max(first, quarterOf(end))];
}

/** The events that were going on in each hour. */
export function byHour(events: readonly EventSummary[]): EventSummary[][] {
  const hours = Array.from({ length: 24 }, (): EventSummary[] => []);
  for (const event of events) {
    const [first, last] = spanOf(event);
    for (let hour = first >> 2; hour <= last >> 2; hour++) hours[hour]?.push(event);
  }
  return hours;
}

export function timeline({ events, notices, pauses = [] }: Day, chosen: string | undefined): HTMLButtonElement[] {
  const frames = new Array<number>(QUARTERS).fill(0);
  for (const event of events) {
    const [first, last] = spanOf(event);
    const each = Math.max(1, event.frameCount) / (last - first + 1);
    for (let quarter = first; quarter <= last; quarter++) frames[quarter] = (frames[quarter] ?? 0) + each;
  }
  const troubled = new Set(notices.filter(({ kind }) => /lost|trouble/.test(kind)).map(({ time }) => quarterOf(time)));
  const most = Math.max(1, ...frames);
  const bars = frames.map((count, quarter) => {
    const bar = make('i', { className: `${count > 0 ? 'busy' : ''} ${troubled.has(quarter) ? 'trouble' : ''}` });
    bar.classList.add(...pausesIn(pauses, 15 * quarter, 15 * quarter + 15));
    bar.style.setProperty('--share', Math.sqrt(count / most).toFixed(2));
    return bar;
  });
  return byHour(events).map(({ length }, hour) => {
    const value = String(hour).padStart(2, '0');
    const title = [`${value}:00`, several(length, 'event'), ...pausesIn(pauses, 60 * hour, 60 * hour + 60)].join(', ');
    const state = { disabled: length === 0 && value !== chosen, ariaPressed: String(value === chosen) };
    const button = make('button', { id: `hour-${value}`, type: 'button', value, title, ariaLabel: title, ...state });
    button.append(...bars.slice(4 * hour, 4 * hour + 4));
    button.dataset.hour = `${value}:00`;
    return button;
  });
}
