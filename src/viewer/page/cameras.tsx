// Several cameras at a glance: as small tiles that switch between them, and live, side by side.
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { CameraState } from '../page-state.ts';
import { sleep, urlOf } from './api.ts';
import { Link } from './link.tsx';
import { useTask } from './resource.ts';
import { Screen } from './screen.tsx';
import { isLive, STATES, stateOf, usePage } from './state.ts';

const TILE_REFRESH_MS = 3000;
/** A browser has six connections to a host. The state takes one, and the other cameras' pictures need the rest. */
const MAX_VIDEOS = 4;

/** The tiles fetch their pictures one after another, for the same reason. */
let turn: Promise<unknown> = Promise.resolve();

export function Tiles({ chosen }: { chosen: CameraState | undefined }): VNode {
  const { cameras } = usePage();
  return (
    <nav id="cameras" aria-label="Cameras">
      {(cameras.length > 1 || !chosen ? cameras : []).map((camera) => (
        <Tile key={camera.name ?? ''} camera={camera} isChosen={camera === chosen} />
      ))}
    </nav>
  );
}

function Tile({ camera, isChosen }: { camera: CameraState; isChosen: boolean }): VNode {
  const page = usePage();
  const state = stateOf(camera, page);
  const image = useRef<HTMLImageElement>(null);
  // In the recording, a tile leads to the same moment as that camera saw it.
  const { view, day, at } = page.place;
  const [isShown, setShown] = useState(false);
  useTask(
    async (signal) => {
      const load = async (): Promise<void> => {
        if (signal.aborted || !image.current) return;
        image.current.src = urlOf(camera, 'snapshot.jpg', { thumbnail: '', at: String(Date.now()) });
        await Promise.race([image.current.decode().catch(() => {}), sleep(TILE_REFRESH_MS, signal)]);
      };
      while (state !== 'unknown' && !signal.aborted) {
        turn = turn.then(load);
        await turn;
        if (!isLive(state)) return;
        await sleep(TILE_REFRESH_MS, signal);
      }
    },
    [isLive(state) || state],
  );
  return (
    <Link
      id={`camera-${camera.name ?? ''}`}
      to={{ view, camera: camera.name ?? undefined, ...(view === 'recording' && { day, at }) }}
      aria-current={isChosen ? 'page' : undefined}
    >
      <div class={isLive(state) ? undefined : 'stale'}>
        <img ref={image} alt="" hidden={!isShown} onLoad={() => setShown(true)} onError={() => setShown(false)} />
      </div>
      <b title={camera.label}>{camera.label}</b>
      <span data-state={state}>{STATES[state]}</span>
    </Link>
  );
}

export function Wall(): VNode {
  const page = usePage();
  const { length } = page.cameras;
  return (
    <ul id="wall" aria-label="All cameras" style={{ '--columns': length === 3 ? 3 : Math.ceil(Math.sqrt(length)) }}>
      {page.cameras.map((camera, i) => {
        const state = stateOf(camera, page);
        return (
          <li key={camera.name ?? ''}>
            <Screen
              camera={camera}
              source={i < (length > MAX_VIDEOS ? MAX_VIDEOS - 1 : length) ? 'video' : 'slow'}
              isOneOfMany
            />
            <Link class="bar" to={{ camera: camera.name ?? undefined }}>
              <b>{camera.label}</b>
              <span data-state={state}>{STATES[state]}</span>
            </Link>
          </li>
        );
      })}
    </ul>
  );
}
