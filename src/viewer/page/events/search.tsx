// A search over days, hours, cameras, kinds and zones. Its terms are in the address.
import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { addDays } from '../../../base/time.ts';
import type { Areas } from '../../../runtime/commands.ts';
import type { EventSummary } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import type { Found } from '../../search.ts';
import { get, type Query, type RequestError, urlOf } from '../api.ts';
import { go, type Place } from '../place.ts';
import { inWords, useLoaded } from '../resource.ts';
import { usePage } from '../state.ts';
import { figure, joined, several } from '../words.ts';
import { BATCH, Cards } from './cards.tsx';
import { KIND_NAMES } from './labels.ts';

const USUAL_DAYS = 7;
/** As many as the viewer gives at once. */
const MAX_SHOWN = 1000;
const HOURS = Array.from({ length: 25 }, (_, hour) => `${String(hour).padStart(2, '0')}:00`);

const termOf = ({ name }: CameraState): string => `@${name ?? ''}`;

type Answer = Found & { readonly problem?: string };

/** A camera whose folder cannot be read does not hide the others' events. */
const searchIn = (camera: CameraState, query: Query, signal: AbortSignal): Promise<Answer> =>
  get<Found>(urlOf(camera, 'api/events', query), signal).catch((error: RequestError) =>
    error.status === 500 ? { events: [], problem: `${camera.label}: ${error.message}` } : Promise.reject(error),
  );

export function Search(): VNode {
  const { place, today, now, cameras } = usePage();
  const { since = addDays(today, 1 - USUAL_DAYS), until, hours, only, zone, kept } = place;
  const chosen = cameras.filter((camera) => !place.in || place.in === termOf(camera));
  const searched = chosen.filter(({ configError }) => !configError);
  const terms = JSON.stringify([searched.map(termOf), since, until, hours, only, zone, kept]);
  const [extent, setExtent] = useState({ terms, count: BATCH });
  const count = extent.terms === terms ? extent.count : BATCH;

  const query = { since, until, hours, only, zone, kept, newest: '', limit: String(count) };
  const load = (signal: AbortSignal): Promise<Answer[]> =>
    Promise.all(searched.map((camera) => searchIn(camera, query, signal)));
  // A search may read a year of logs, so during an event it is repeated only every ten seconds.
  const revision = [
    count,
    ...searched.map((each) => ('motion' in each && each.motion ? now.slice(0, 18) : each.revision)),
  ].join();
  const { value: answers, error } = useLoaded(terms, load, revision);
  const found = searched
    .flatMap((camera, i) => (answers?.[i]?.events ?? []).map((event) => ({ camera, event })))
    .sort((a, b) => Date.parse(b.event.start) - Date.parse(a.event.start));
  const hasMore = found.length > count || answers?.some(({ next }) => next !== undefined);
  const listed = found.slice(0, count);
  const zones = useZones(
    searched,
    listed.map(({ event }) => event),
  );

  const change = (terms: Place): void => go({ ...place, ...terms }, 'replace');
  const [from = '00:00', to = '24:00'] = hours?.split('-') ?? [];
  const changeHours = (...ends: string[]): void =>
    change({ hours: ends.join('-') === '00:00-24:00' ? undefined : ends.join('-') });
  let tally = answers ? (listed.length > 0 ? several(listed.length, 'event') : 'No events') : 'Searching…';
  if (hasMore)
    tally = `The latest ${figure(listed.length)} events${count >= MAX_SHOWN ? '. Choose fewer days to see the others' : ''}`;
  const problems = [
    chosen.length === 0 && `No camera is named ${place.in?.replace(/^@/, '')}`,
    ...chosen.map(({ label, configError }) => !!configError && `${label} is left out, since its config is bad`),
    ...(answers ?? []).map(({ problem }) => problem),
  ];
  return (
    <section aria-labelledby="title">
      <div class="heading">
        <h2 id="title">Search</h2>
      </div>
      <div id="terms" class="card">
        <DateField label="First day" id="since" value={since} onChange={(value) => change({ since: value })} />
        <DateField label="Last day" id="until" value={until ?? today} onChange={(value) => change({ until: value })} />
        <Choice
          label="From"
          id="from-hour"
          value={from}
          options={HOURS.slice(0, -1)}
          onChange={(value) => changeHours(value, to)}
        />
        <Choice
          label="To"
          id="to-hour"
          value={to}
          options={HOURS.slice(1)}
          onChange={(value) => changeHours(from, value)}
        />
        {cameras.length > 1 && (
          <Choice
            label="Camera"
            id="in"
            value={place.in}
            options={[['', 'All'], ...cameras.map((camera) => [termOf(camera), camera.label] as const)]}
            onChange={(value) => change({ in: value })}
          />
        )}
        <Choice
          label="Seen"
          id="only"
          value={only}
          options={[['', 'Anything'], ...Object.entries(KIND_NAMES)]}
          onChange={(value) => change({ only: value })}
        />
        <Choice
          label="Zone"
          id="zone"
          value={zone}
          options={[['', 'Anywhere'], ...zones]}
          onChange={(value) => change({ zone: value })}
        />
        <Choice
          label="Show"
          id="kept"
          value={kept}
          options={[
            ['', 'All events'],
            ['true', 'Only kept'],
          ]}
          onChange={(value) => change({ kept: value })}
        />
      </div>
      <p id="tally" class="soft" role="status">
        {error ? inWords(error) : joined(tally, ...problems)}
      </p>
      <Cards
        key={terms}
        listed={listed}
        namesPlace
        onMore={
          hasMore && count < MAX_SHOWN
            ? () => setExtent({ terms, count: Math.min(MAX_SHOWN, count + BATCH) })
            : undefined
        }
      />
    </section>
  );
}

/** The zones that are in force, and any that a search has found. Choosing one must not take the others off the list. */
function useZones(cameras: readonly CameraState[], events: readonly EventSummary[]): string[] {
  const running = cameras.filter(({ state }) => state !== 'stopped');
  const load = (signal: AbortSignal): Promise<(Areas | null)[]> =>
    Promise.all(running.map((camera) => get<Areas | null>(urlOf(camera, 'api/areas'), signal)));
  const areas = useLoaded(running.map(termOf).join(), load).value ?? [];
  const names = [
    ...areas.flatMap((each) => each?.zones.map(({ name }) => name) ?? []),
    ...events.flatMap(({ zones = [] }) => zones),
  ];
  const known = useRef(new Set<string>()).current;
  for (const name of names) known.add(name);
  return [...known].sort();
}

interface FieldProps {
  readonly label: string;
  readonly id: string;
  readonly value: string | undefined;
  readonly onChange: (value: string) => void;
}

function Field({ label, id, children }: { label: string; id: string; children: ComponentChildren }): VNode {
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children}
    </div>
  );
}

/** It is left alone while it is typed in, since half a date has no value. */
function DateField({ label, id, value = '', onChange }: FieldProps): VNode {
  const input = useRef<HTMLInputElement>(null);
  const follow = (): void => {
    if (input.current && input.current !== document.activeElement) input.current.value = value;
  };
  useEffect(follow, [value]);
  return (
    <Field label={label} id={id}>
      <input
        id={id}
        ref={input}
        type="date"
        onBlur={follow}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      />
    </Field>
  );
}

function Choice({
  label,
  id,
  value = '',
  options,
  onChange,
}: FieldProps & { options: readonly (string | readonly [string, string])[] }): VNode {
  const pairs = options.map((option) => (typeof option === 'string' ? ([option, option] as const) : option));
  // An address may name what is not on offer, such as a zone that has gone.
  if (pairs.every(([each]) => each !== value)) pairs.push([value, value]);
  return (
    <Field label={label} id={id}>
      <select id={id} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {pairs.map(([each, name]) => (
          <option key={each} value={each}>
            {name}
          </option>
        ))}
      </select>
    </Field>
  );
}
