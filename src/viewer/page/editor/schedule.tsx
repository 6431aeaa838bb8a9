// The schedule, as rows of days and hours. Each row is one entry such as "Mon,Tue 08:00-18:00".
import type { VNode } from 'preact';

const DAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'];

interface Period {
  readonly days: readonly string[];
  readonly from: string;
  readonly to: string;
}

function periodOf(entry: string): Period {
  const [days = '', from = '', to = ''] = entry.split(/[ -]/);
  return { days: DAYS.filter((day) => days.includes(day)), from, to };
}

const entryOf = ({ days, from, to }: Period): string => `${days.join()} ${from}-${to}`;

/** Why these entries cannot be saved yet. */
export const lacksIn = (entries: readonly string[]): string[] =>
  entries.map(periodOf).flatMap(({ days, from, to }, i) => {
    return days.length > 0 && from && to
      ? []
      : `Period ${i + 1} needs ${days.length > 0 ? 'both its times' : 'a day'}.`;
  });

export function Schedule({
  entries,
  onChange,
}: {
  entries: readonly string[];
  onChange(entries: string[]): void;
}): VNode {
  const row = (period: Period, i: number): VNode => {
    const { days, from, to } = period;
    const change = (part: Partial<Period>): void =>
      onChange(entries.map((entry, at) => (at === i ? entryOf({ ...period, ...part }) : entry)));
    const toggle = (day: string): void =>
      change({ days: DAYS.filter((each) => days.includes(each) !== (each === day)) });
    const remove = (): void => {
      onChange(entries.filter((_, at) => at !== i));
      document.getElementById('add-period')?.focus();
    };
    return (
      <fieldset key={i} class="period" aria-label={`Period ${i + 1}`}>
        <div class="controls days">
          {DAYS.map((day) => (
            <button key={day} type="button" aria-pressed={days.includes(day)} onClick={() => toggle(day)}>
              {day}
            </button>
          ))}
        </div>
        <div class="controls">
          <input
            type="time"
            aria-label="From"
            value={from}
            onInput={(typed) => change({ from: typed.currentTarget.value })}
          />
          to
          <input
            type="time"
            aria-label="To"
            value={to}
            onInput={(typed) => change({ to: typed.currentTarget.value })}
          />
          {to && to <= from && <span class="soft">{to === from ? '24 hours' : 'the next day'}</span>}
          <button type="button" onClick={remove}>
            Remove
          </button>
        </div>
      </fieldset>
    );
  };
  return (
    <section class="card" aria-labelledby="schedule-title">
      <h2 id="schedule-title">Schedule</h2>
      <p class="soft">
        {entries.length > 0
          ? 'Armed only in these periods, by the camera’s clock. At other times it sees and saves nothing.'
          : 'Always armed. Add a period to arm it only at certain times.'}
      </p>
      {entries.map(periodOf).map(row)}
      <div class="controls">
        <button
          type="button"
          id="add-period"
          onClick={() => onChange([...entries, entryOf({ days: DAYS, from: '22:00', to: '06:00' })])}
        >
          Add a period
        </button>
      </div>
    </section>
  );
}
