// The round-the-clock recording: choose an hour, scrub through it, and export a span.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { addDays } from '../../../base/time.ts';
import type { EventSummary } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import { DayPicker, useDay } from '../events/days.tsx';
import { Timeline } from '../events/timeline.tsx';
import { ExportButton } from '../export.tsx';
import { go, here } from '../place.ts';
import { inWords, useAction } from '../resource.ts';
import { usePage } from '../state.ts';
import { clockAt, dayTitle, duration, secondsIn } from '../words.ts';
import { DAY_SECONDS, HOUR_SECONDS, type Stretch, secondsOn, useFiles } from './files.ts';
import { Playback } from './playback.tsx';

const [STEP_SECONDS, RECENT_SECONDS] = [10, 30];
/** An event is shown from a little before its start. */
const LEAD_SECONDS = 2;
/** Browsers refuse to change the address many times a second. */
const ADDRESS_DELAY_MS = 400;

export function Recording({ camera }: { camera: CameraState }): VNode {
  const { place, today, now } = usePage();
  const { day: loggedDay, days, log, problem } = useDay(camera);
  const day = place.day === loggedDay ? (loggedDay ?? today) : today;
  const events = (log?.day === day ? log.events : []).map((event) => stretchOf(event, day, now));
  const lastSecond = Math.min(DAY_SECONDS - 1, secondsOn(day, now));
  const within = (seconds: number): number => Math.max(0, Math.min(lastSecond, seconds));
  const named = secondsIn(place.at ?? '');
  const addressed = within(Number.isNaN(named) ? lastSecond - RECENT_SECONDS : named);
  const [seconds, setSeconds] = useState(addressed);
  const [isPlaying, setPlaying] = useState(false);
  const hour = Math.floor(seconds / HOUR_SECONDS);
  const files = useFiles(camera, day, hour);

  /** The address lags behind the slider, so what was written there from here must not pull the slider back. */
  const written = useRef<string | undefined>(undefined);
  useLayoutEffect(() => {
    if (written.current === `${day} ${place.at}`) return;
    written.current = undefined;
    setSeconds(addressed);
  }, [named, day]);
  useLayoutEffect(() => {
    // A bad date stays in the address, as does the message about it.
    if (isPlaying || (place.day && place.day !== day)) return;
    const timer = setTimeout(() => {
      written.current = `${day} ${clockAt(seconds)}`;
      go({ ...here(), day, at: clockAt(seconds) }, 'replace');
    }, ADDRESS_DELAY_MS);
    return () => clearTimeout(timer);
  }, [isPlaying, Math.floor(seconds), day, named]);

  const goToDay = (chosen: string, at = clockAt(seconds)): void =>
    go({ view: 'recording', camera: place.camera, day: chosen, at });
  const moveTo = (wanted: number): void => {
    if (wanted >= DAY_SECONDS && day < today) goToDay(addDays(day, 1), clockAt(0));
    else setSeconds(within(wanted));
  };
  const starts = events.map(({ from }) => Math.max(0, Math.floor(from - LEAD_SECONDS)));
  const [previous, next] = [
    starts.findLast((start) => start < seconds - LEAD_SECONDS),
    starts.find((start) => start > seconds),
  ];
  const span = { from: secondsIn(place.from ?? ''), to: secondsIn(place.to ?? '') };
  return (
    <section id="recording-view" aria-labelledby="title">
      <div class="bar heading">
        <div>
          <h2 id="title">{dayTitle(day, today)}</h2>
          <p id="tally" class="soft" role="status">
            {files.error ? inWords(files.error) : problem}
          </p>
        </div>
        <div class="controls">
          <DayPicker
            day={day}
            days={[...days, addDays(day, -1), ...(day < today ? [addDays(day, 1)] : [])]}
            onChoose={goToDay}
          />
        </div>
      </div>
      <Playback
        camera={camera}
        files={files.value}
        seconds={seconds}
        isPlaying={isPlaying}
        isLatest={day === today && hour === Math.floor(lastSecond / HOUR_SECONDS)}
        onMove={moveTo}
        onPlaying={setPlaying}
      />
      <div class="tools">
        <div id="scrubber">
          <Marks kind="recorded" stretches={files.value ?? []} hour={hour} />
          <Marks kind="event" stretches={events} hour={hour} />
          <Marks kind="span" stretches={span.to > span.from ? [span] : []} hour={hour} />
          <input
            id="scrub"
            type="range"
            min={hour * HOUR_SECONDS}
            max={(hour + 1) * HOUR_SECONDS - 1}
            value={Math.floor(seconds)}
            aria-label="Time"
            aria-valuetext={clockAt(seconds)}
            onInput={({ currentTarget }) => moveTo(currentTarget.valueAsNumber)}
          />
        </div>
        <p class="bar soft ends" aria-hidden="true">
          {[0, 0.5, 1].map((share) => (
            <span key={share}>{clockAt((hour + share) * HOUR_SECONDS).slice(0, 5)}</span>
          ))}
        </p>
        <div id="transport" class="controls">
          <button
            type="button"
            id="previous-event"
            class="back"
            aria-label="Previous event"
            title="Previous event"
            disabled={previous === undefined}
            onClick={() => moveTo(previous ?? 0)}
          />
          <button type="button" id="rewind" onClick={() => moveTo(seconds - STEP_SECONDS)}>
            −{STEP_SECONDS} s
          </button>
          <button type="button" id="play-recording" class="primary" onClick={() => setPlaying(!isPlaying)}>
            {isPlaying ? 'Pause' : 'Play'}
          </button>
          <button type="button" id="forward" onClick={() => moveTo(seconds + STEP_SECONDS)}>
            +{STEP_SECONDS} s
          </button>
          <button
            type="button"
            id="next-event"
            class="forth"
            aria-label="Next event"
            title="Next event"
            disabled={next === undefined}
            onClick={() => moveTo(next ?? 0)}
          />
        </div>
        <Timeline
          log={log?.day === day ? log : { day, events: [], notices: [] }}
          chosen={clockAt(seconds).slice(0, 2)}
          offersQuietHours
          onChoose={(chosen) =>
            moveTo(starts.find((start) => clockAt(start).startsWith(chosen)) ?? Number(chosen) * HOUR_SECONDS)
          }
        />
        <SpanExport camera={camera} day={day} seconds={seconds} span={span} />
      </div>
    </section>
  );
}

const stretchOf = ({ start, end }: EventSummary, day: string, now: string): Stretch => ({
  from: secondsOn(day, start),
  to: secondsOn(day, end ?? now),
});

function Marks({ kind, stretches, hour }: { kind: string; stretches: readonly Stretch[]; hour: number }): VNode {
  const share = (seconds: number): number => Math.max(0, Math.min(100, 100 * (seconds / HOUR_SECONDS - hour)));
  const shown = stretches.filter(({ from, to }) => share(from) < 100 && share(to) > 0);
  return (
    <div class={`marks ${kind}`}>
      {shown.map(({ from, to }) => (
        <i key={from} style={{ left: `${share(from)}%`, width: `${share(to) - share(from)}%` }} />
      ))}
    </div>
  );
}

interface SpanProps {
  readonly camera: CameraState;
  readonly day: string;
  readonly seconds: number;
  /** NaN at an end that has not been set. */
  readonly span: Stretch;
}

function SpanExport({ camera, day, seconds, span }: SpanProps): VNode {
  const { place } = usePage();
  const action = useAction();
  const isSet = span.to > span.from;
  const set = (end: 'from' | 'to'): void => {
    action.clear();
    go({ ...here(), day, [end]: clockAt(seconds) }, 'replace');
  };
  let words = 'To export a span, mark its start and its end';
  if (span.to <= span.from) words = 'The end must come after the start';
  if (isSet) words = `${place.from} to ${place.to} · ${duration(span.to - span.from)}`;
  else if (!Number.isNaN(span.from) && Number.isNaN(span.to)) words = `From ${place.from}. Now mark the end`;
  return (
    <div id="span" class="bar card">
      <p id="span-words" class="soft" role="status">
        {action.message || words}
      </p>
      <div class="controls">
        <button type="button" id="mark-start" onClick={() => set('from')}>
          Start here
        </button>
        <button type="button" id="mark-end" onClick={() => set('to')}>
          End here
        </button>
        <ExportButton
          camera={camera}
          query={{ since: `${day} ${place.from}`, until: `${day} ${place.to}` }}
          disabled={!isSet || action.isBusy}
          run={action.run}
        />
      </div>
    </div>
  );
}
