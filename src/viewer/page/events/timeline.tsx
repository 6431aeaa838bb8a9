// A day in quarters of an hour, each as tall as the frames that were saved in it. Each hour is a button.
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { dayOf } from '../../../base/time.ts';
import type { EventSummary } from '../../../store/reader.ts';
import type { Day } from '../../day.ts';
import type { Pause } from '../../pauses.ts';
import { usePage } from '../state.ts';
import { clock, secondsIn, several } from '../words.ts';

const [QUARTERS, QUARTER_SECONDS] = [96, 900];

const quarterOf = (time: string): number => Math.floor(secondsIn(clock(time)) / QUARTER_SECONDS);

/** An event that runs past midnight is drawn to the end of the day on which it began. */
function spanOf({ start, end }: EventSummary): [first: number, last: number] {
  const first = quarterOf(start);
  if (end === null) return [first, first];
  return [first, dayOf(end) > dayOf(start) ? QUARTERS - 1 : Math.max(first, quarterOf(end))];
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

function framesByQuarter(events: readonly EventSummary[]): number[] {
  const frames = new Array<number>(QUARTERS).fill(0);
  for (const event of events) {
    const [first, last] = spanOf(event);
    const each = Math.max(1, event.frameCount) / (last - first + 1);
    for (let quarter = first; quarter <= last; quarter++) frames[quarter] = (frames[quarter] ?? 0) + each;
  }
  return frames;
}

/** What the camera was at any time in these quarters. */
function pausesIn(pauses: readonly Pause[], first: number, count: number): Pause['kind'][] {
  const [from, to] = [first * QUARTER_SECONDS, (first + count) * QUARTER_SECONDS];
  const within = pauses.filter(({ start, end }) => secondsIn(clock(start)) < to && secondsIn(clock(end)) > from);
  return [...new Set(within.map(({ kind }) => kind))];
}

interface TimelineProps {
  readonly log: Day;
  readonly chosen: string | undefined;
  /** Whether an hour without events can be chosen. */
  readonly offersQuietHours?: boolean;
  readonly onChoose: (hour: string) => void;
}

export function Timeline({ log, chosen, offersQuietHours, onChoose }: TimelineProps): VNode {
  const { day, events, notices, pauses = [] } = log;
  const { today, now } = usePage();
  const frames = framesByQuarter(events);
  const most = Math.max(1, ...frames);
  const troubled = new Set(notices.filter(({ kind }) => /lost|trouble/.test(kind)).map(({ time }) => quarterOf(time)));
  const hours = byHour(events);

  // Under a thumb the hours are wide, and scroll sideways.
  const strip = useRef<HTMLDivElement>(null);
  const latest = hours.findLastIndex(({ length }) => length > 0);
  const central = chosen ? Number(chosen) : latest < 0 && day === today ? quarterOf(now) >> 2 : latest;
  useEffect(() => {
    const { current } = strip;
    if (current) current.scrollLeft = ((central + 0.5) / 24) * current.scrollWidth - current.clientWidth / 2;
  }, [central]);

  return (
    <div ref={strip} class="card strip" tabIndex={latest < 0 && !offersQuietHours ? 0 : undefined}>
      <fieldset id="timeline" aria-label="Hours of the day">
        {hours.map(({ length }, hour) => {
          const value = String(hour).padStart(2, '0');
          const title = [`${value}:00`, several(length, 'event'), ...pausesIn(pauses, 4 * hour, 4)].join(', ');
          const isOffered = offersQuietHours ? `${day}T${value}` <= now : length > 0;
          return (
            <button
              key={value}
              type="button"
              id={`hour-${value}`}
              title={title}
              aria-label={title}
              aria-pressed={value === chosen}
              data-hour={`${value}:00`}
              disabled={!isOffered && value !== chosen}
              onClick={() => onChoose(value)}
            >
              {frames.slice(4 * hour, 4 * hour + 4).map((count, i) => {
                const quarter = 4 * hour + i;
                const marks = [
                  count > 0 && 'busy',
                  troubled.has(quarter) && 'trouble',
                  ...pausesIn(pauses, quarter, 1),
                ];
                const style = { '--share': Math.sqrt(count / most).toFixed(2) };
                return <i key={quarter} class={marks.filter(Boolean).join(' ')} style={style} />;
              })}
            </button>
          );
        })}
      </fieldset>
    </div>
  );
}
