// The picture that is drawn on, with the latest visitors' paths and what the present frame would do.
import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Size } from '../../../image/pixels.ts';
import type { Event } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import type { Found } from '../../search.ts';
import { get, urlOf } from '../api.ts';
import type { Area } from '../areas.ts';
import { Outlines, Paths } from '../outlines.tsx';
import { useLoaded } from '../resource.ts';
import { MovingBox, Screen, type Shown } from '../screen.tsx';
import { statusOf } from '../state.ts';
import { figure } from '../words.ts';
import { verdictOf } from './trigger.ts';

const LATEST_EVENTS = { newest: '', limit: '3', since: 'yesterday', only: 'person,vehicle,animal' };
const ZOOM = 3;

interface BoardProps {
  readonly camera: CameraState;
  readonly areas: readonly Area[];
  readonly chosen: Area | undefined;
  /** As drafted. Undefined if the score is of another detector. */
  readonly threshold: number | undefined;
  /** The corners. */
  readonly children: ComponentChildren;
  onSize(size: Size): void;
}

export function Board({ camera, areas, chosen, threshold, children, onSize }: BoardProps): VNode {
  const board = useRef<HTMLDivElement>(null);
  const [isZoomed, setZoomed] = useState(false);
  const [{ picture }, setShown] = useState<Partial<Shown>>({});
  const visitors = useVisitors(camera);
  // Zooming keeps the area in hand in view.
  useLayoutEffect(() => {
    const screen = board.current?.firstElementChild;
    const [x, y] = chosen?.points.at(-1) ?? [50, 50];
    screen?.scrollTo(
      (screen.scrollWidth * x) / 100 - screen.clientWidth / 2,
      (screen.scrollHeight * y) / 100 - screen.clientHeight / 2,
    );
  }, [isZoomed]);

  const onShown = (shown: Shown): void => {
    setShown(shown);
    if (shown.size) onSize(shown.size);
  };
  const overlay = (shown: Shown): VNode => (
    <>
      <Reporter shown={shown} onShown={onShown} />
      <Outlines areas={areas} chosen={chosen} />
      <Paths visitors={visitors} />
      <MovingBox box={shown.box ?? shown.picture?.changed ?? undefined} />
      {children}
    </>
  );
  const box = picture?.box ?? picture?.changed ?? undefined;
  const verdict = picture && threshold !== undefined ? verdictOf(picture.score > threshold, box, areas) : undefined;
  return (
    <div id="board" ref={board} class={isZoomed ? 'zoomed' : undefined} style={{ '--zoom': isZoomed ? ZOOM : 1 }}>
      <Screen camera={camera} source="frames" overlay={overlay} />
      <div class="bar">
        <p id="trigger">
          <strong class={verdict?.triggers ? 'above' : undefined}>
            {verdict ? verdict.text : picture ? 'Save to try this detector' : 'No live picture'}
          </strong>
          <span class="soft">
            {picture && threshold !== undefined && `Score ${figure(picture.score)} · threshold ${figure(threshold)}`}
          </span>
        </p>
        <button type="button" id="zoom" aria-pressed={isZoomed} onClick={() => setZoomed(!isZoomed)}>
          Zoom
        </button>
      </div>
    </div>
  );
}

/** Hands up what only the screen knows. */
function Reporter({ shown, onShown }: { shown: Shown; onShown(shown: Shown): void }): null {
  useLayoutEffect(() => onShown(shown), [shown.size, shown.picture]);
  return null;
}

/** Those of the latest events, which includes one that is going on. */
function useVisitors(camera: CameraState): Event['visitors'] {
  const load = async (signal: AbortSignal): Promise<Event['visitors']> => {
    const { events } = await get<Found>(urlOf(camera, 'api/events', LATEST_EVENTS), signal);
    const whole = events.map(({ id, kind }) =>
      get<Event>(urlOf(camera, `api/events/${encodeURIComponent(id)}`, { kind }), signal),
    );
    return (await Promise.all(whole)).flatMap(({ visitors = [] }) => visitors);
  };
  return useLoaded(statusOf(camera)?.objects && 'visitors', load, camera.revision).value;
}
