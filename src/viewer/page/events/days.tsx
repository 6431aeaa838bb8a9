// The day that the address names, and the choice of another.
import type { VNode } from 'preact';
import { addDays } from '../../../base/time.ts';
import type { Day } from '../../day.ts';
import type { CameraState } from '../../page-state.ts';
import { urlOf } from '../api.ts';
import { inWords, useResource } from '../resource.ts';
import { usePage } from '../state.ts';
import { dayName, isDay } from '../words.ts';

interface ChosenDay {
  /** Undefined until the days are known. */
  readonly day: string | undefined;
  /** Those that have a folder, oldest first. */
  readonly days: readonly string[];
  readonly log: Day | undefined;
  readonly problem: string | undefined;
}

/** Without a day in the address it is today, but for a folder in which nothing has happened lately, such as a copy. */
export function useDay(camera: CameraState): ChosenDay {
  const { place, today, now } = usePage();
  const days = useResource<string[]>(urlOf(camera, 'api/days'), camera.revision);
  const latest = days.value?.at(-1) ?? today;
  const isInUse = camera.state !== 'stopped' || (latest >= addDays(today, -1) && latest <= today);
  const named = place.day && isDay(place.day) ? place.day : undefined;
  const day = named ?? (isInUse && (days.value || camera.state !== 'stopped') ? today : days.value && latest);
  // A pause that is going on reaches to the present, which moves by itself.
  const revision = [camera.revision, camera.armed === false || camera.muted ? now.slice(0, 16) : ''].join();
  const log = useResource<Day>(day && urlOf(camera, `api/days/${day}`), revision);
  const error = log.error ?? days.error;
  const badDay = place.day && !named ? `"${place.day}" is not a date` : undefined;
  return { day, days: days.value ?? [], log: log.value, problem: error ? inWords(error) : badDay };
}

interface PickerProps {
  readonly day: string;
  readonly days: readonly string[];
  readonly onChoose: (day: string) => void;
}

export function DayPicker({ day, days, onChoose }: PickerProps): VNode {
  const { today } = usePage();
  const choices = [...new Set([...days, day, today])].sort().reverse();
  const [earlier, later] = [choices[choices.indexOf(day) + 1], choices[choices.indexOf(day) - 1]];
  return (
    <>
      <button
        type="button"
        id="earlier"
        class="back"
        aria-label="Earlier day"
        disabled={!earlier}
        onClick={() => earlier && onChoose(earlier)}
      />
      <select id="days" aria-label="Day" value={day} onChange={({ currentTarget }) => onChoose(currentTarget.value)}>
        {choices.map((each) => (
          <option key={each} value={each}>
            {dayName(each, 'short', today)}
          </option>
        ))}
      </select>
      <button
        type="button"
        id="later"
        class="forth"
        aria-label="Later day"
        disabled={!later}
        onClick={() => later && onChoose(later)}
      />
    </>
  );
}
