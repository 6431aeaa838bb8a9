// One day's history: the choice of day, its timeline, its notices and its events, newest first.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { EventSummary } from '../../../store/reader.ts';
import type { Day } from '../../day.ts';
import type { CameraState } from '../../page-state.ts';
import { urlOf } from '../api.ts';
import { Link } from '../link.tsx';
import { go } from '../place.ts';
import { usePage } from '../state.ts';
import { clock, dayName, dayTitle, figure, joined, several } from '../words.ts';
import { BATCH, Cards } from './cards.tsx';
import { DayPicker, useDay } from './days.tsx';
import { KIND_NAMES } from './labels.ts';
import { byHour, Timeline } from './timeline.tsx';

const MAX_NOTICES = 100;

const showing = (events: readonly EventSummary[], only: string | undefined): readonly EventSummary[] =>
  only ? events.filter(({ objects }) => objects?.some(({ kind }) => kind === only)) : events;

export function History({ camera }: { camera: CameraState }): VNode {
  const { place, today } = usePage();
  const { day = today, days, log, problem } = useDay(camera);
  const { only } = place;
  const hour = /^([01]\d|2[0-3])$/.test(place.hour ?? '') ? place.hour : undefined;
  const list = [day, hour, only].join();
  const [extent, setExtent] = useState({ list, count: BATCH });
  const count = extent.list === list ? extent.count : BATCH;

  const events = showing(log?.events ?? [], only);
  const listed = (hour ? (byHour(events)[Number(hour)] ?? []) : events).toReversed();
  const frames = listed.reduce((sum, { frameCount }) => sum + frameCount, 0);
  // The log counts an event's frames only at its end.
  const isCounted = listed.every(({ end }) => end !== null);
  const tally =
    listed.length > 0 ? joined(several(listed.length, 'event'), isCounted && several(frames, 'frame')) : 'No events';
  const before = days.findLast((each) => each < day);
  // Today has no day in its address, so that it follows the clock over midnight.
  const goTo = (chosen: string): void =>
    go({ camera: place.camera, day: chosen === today && camera.state !== 'stopped' ? undefined : chosen, only });
  return (
    <section aria-labelledby="title">
      <div class="bar heading">
        <div>
          <h2 id="title">{dayTitle(day, today)}</h2>
          <p id="tally" class="soft" role="status">
            {joined(problem, log && hour && `${hour}:00–${hour}:59`, log && tally)}
          </p>
        </div>
        <div class="controls">
          {log?.timelapse && (
            <a id="timelapse" class="button" href={urlOf(camera, log.timelapse)} target="_blank" rel="noreferrer">
              Timelapse
            </a>
          )}
          <DayPicker day={day} days={days} onChoose={goTo} />
        </div>
      </div>
      <Kinds events={log?.events ?? []} />
      <Timeline
        log={{ day, notices: [], ...log, events }}
        chosen={hour}
        onChoose={(chosen) => go({ ...place, day, hour: chosen === hour ? undefined : chosen })}
      />
      {log && <Notices notices={log.notices} />}
      {log?.events.length === 0 && (
        <p id="quiet" class="soft">
          {day === today ? 'All has been quiet so far.' : 'Nothing is left of this day.'}{' '}
          {before && <Link to={{ camera: place.camera, day: before, only }}>See {dayName(before, 'long', today)}</Link>}
        </p>
      )}
      <Cards
        listed={listed.slice(0, count).map((event) => ({ camera, event }))}
        onMore={listed.length > count ? () => setExtent({ list, count: count + BATCH }) : undefined}
      />
    </section>
  );
}

/** Links that show one kind of visitor alone. None for a camera that names nothing. */
function Kinds({ events }: { events: readonly EventSummary[] }): VNode {
  const { camera, day, hour, only: chosen = '' } = usePage().place;
  const kinds = chosen || events.some(({ objects }) => objects) ? Object.entries({ '': 'All', ...KIND_NAMES }) : [];
  return (
    <nav id="kinds" aria-label="What was seen">
      {kinds.map(([only, name]) => (
        <Link
          key={only}
          id={`only-${only}`}
          to={{ camera, day, hour, only }}
          aria-current={only === chosen ? 'true' : undefined}
        >
          {name} <span class="soft">{figure(showing(events, only).length)}</span>
        </Link>
      ))}
    </nav>
  );
}

function Notices({ notices }: Pick<Day, 'notices'>): VNode {
  return (
    <details id="notices" hidden={notices.length === 0}>
      <summary id="notice-count">{several(notices.length, 'notice')}</summary>
      <ul id="notice-list">
        {notices
          .slice(-MAX_NOTICES)
          .reverse()
          .map(({ time, kind, message }) => (
            <li key={time + kind}>
              <b>{clock(time)}</b>
              {message}
            </li>
          ))}
      </ul>
    </details>
  );
}
