// The page: its header, and the view that the address names.
import type { VNode } from 'preact';
import { useEffect } from 'preact/hooks';
import { dayOf } from '../../base/time.ts';
import type { CameraState } from '../page-state.ts';
import { post, urlOf } from './api.ts';
import { Arming } from './arming.tsx';
import { Tiles, Wall } from './cameras.tsx';
import { Editor } from './editor/editor.tsx';
import { History } from './events/history.tsx';
import { Player } from './events/player.tsx';
import { Search } from './events/search.tsx';
import { Figures } from './figures.tsx';
import { Link } from './link.tsx';
import { type Place, usePlace } from './place.ts';
import { Recording } from './recording/recording.tsx';
import { useAction } from './resource.ts';
import { LiveScreen } from './screen.tsx';
import { overallState, type Page, PageContext, STATES, type State, stateOf, usePage, usePushedState } from './state.ts';
import { clock, dayName, isDay, joined } from './words.ts';

const VIEWS: Record<string, string> = {
  cameras: 'All cameras',
  recording: 'Recording',
  search: 'Search',
  edit: 'Areas and tuning',
};

const isAboutAll = ({ view }: Place): boolean => view === 'cameras' || view === 'search';

export function App(): VNode {
  const place = usePlace();
  const { state, failure } = usePushedState(place.camera);
  const page = state && { ...state, place, failure, today: dayOf(state.now) };
  const camera = page?.cameras.find(({ name }) => !place.camera || name === place.camera.normalize());
  const title = page && camera ? titleOf(page, camera) : 'mywebcam';
  useEffect(() => {
    document.title = title;
  }, [title]);

  let shown: State | undefined = failure || page ? 'unknown' : undefined;
  if (page && camera) shown = isAboutAll(place) ? overallState(page) : stateOf(camera, page);
  return (
    <PageContext.Provider value={page}>
      <header class="bar">
        <h1>
          <img src="icon.svg" alt="" width="28" height="28" />
          mywebcam
        </h1>
        {page && <Tabs camera={camera} />}
        <p id="state" role="status" data-state={shown}>
          {shown ? STATES[shown] : 'Connecting'}
        </p>
      </header>
      <main class={Object.hasOwn(VIEWS, place.view ?? '') ? undefined : 'home'}>
        <ul id="problems" aria-live="polite">
          {(failure ? [failure] : page ? problemsOf(camera, place) : []).map((problem) => (
            <li key={problem}>{problem}</li>
          ))}
        </ul>
        {page && <View camera={camera} />}
      </main>
      {page?.hasPassword && <LogOut />}
      {camera && place.event && (
        <Player key={`${camera.name} ${place.event} ${place.kind}`} camera={camera} id={place.event} />
      )}
    </PageContext.Provider>
  );
}

/** Each part is keyed by its camera, so that nothing of one camera outlives a switch to another. */
function View({ camera }: { camera: CameraState | undefined }): VNode {
  const { view } = usePage().place;
  if (view === 'cameras') return <Wall />;
  if (view === 'search') return <Search />;
  const tiles = <Tiles chosen={camera} />;
  if (!camera) return tiles;
  const key = camera.name ?? '';
  if (view === 'edit' || view === 'recording') {
    const Chosen = view === 'edit' ? Editor : Recording;
    return (
      <>
        {tiles}
        <Chosen key={key} camera={camera} />
      </>
    );
  }
  return (
    <>
      {tiles}
      <Arming key={`arming ${key}`} camera={camera} />
      <section key={`now ${key}`} class="now" aria-label="Now">
        <LiveScreen camera={camera} />
        <Figures camera={camera} />
      </section>
      <History key={`history ${key}`} camera={camera} />
    </>
  );
}

function Tabs({ camera }: { camera: CameraState | undefined }): VNode {
  const { place, cameras } = usePage();
  const views = ['', cameras.length > 1 && 'cameras', camera?.hasRecording && 'recording', 'search'];
  return (
    <nav id="views" aria-label="Views">
      {views
        .filter((view) => typeof view === 'string')
        .map((view) => (
          <Link
            key={view}
            id={`view-${view || 'home'}`}
            to={{ view: view || undefined, camera: camera?.name ?? undefined }}
            aria-current={view === (place.view ?? '') ? 'page' : undefined}
          >
            {VIEWS[view] ?? 'Live'}
          </Link>
        ))}
    </nav>
  );
}

function LogOut(): VNode {
  const action = useAction();
  const logOut = async (): Promise<string> => {
    await post(urlOf({ name: null }, 'api/logout'));
    location.reload();
    return '';
  };
  return (
    <footer class="controls">
      <p class="soft" role="status">
        {action.message}
      </p>
      <button type="button" id="log-out" onClick={() => action.run('Logging out…', logOut)}>
        Log out
      </button>
    </footer>
  );
}

function problemsOf(camera: CameraState | undefined, place: Place): string[] {
  if (!camera) return [`No camera is named ${place.camera}`];
  if (isAboutAll(place)) return [];
  return camera.state === 'stopped' ? [camera.line] : Object.values(camera.problems);
}

/** A bookmark takes its name from it. */
function titleOf({ place, today }: Page, camera: CameraState): string {
  const { view = '', event, hour, at, only, day = event && dayOf(event) } = place;
  const time = event ? ['Event', clock(event)].filter(Boolean).join(' at ') : (at ?? (hour && `${hour}:00`));
  const what = !event && Object.hasOwn(VIEWS, view) && VIEWS[view];
  const nameOf = (text = ''): string | false => isDay(text) && dayName(text, 'short', today);
  return joined(
    what,
    time,
    ...(event ? [] : [only, place.zone, place.hours, place.kept && 'kept']),
    nameOf(day),
    !event && [place.since, place.until].map(nameOf).filter(Boolean).join(' to '),
    (event || !isAboutAll(place)) && camera.label,
    'mywebcam',
  );
}
