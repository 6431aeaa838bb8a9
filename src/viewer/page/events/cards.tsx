// Events as a grid of pictures, each a link that opens it.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { EventSummary } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import { urlOf } from '../api.ts';
import { Link } from '../link.tsx';
import { reloadImage, useRecovery } from '../recovery.ts';
import { usePage } from '../state.ts';
import { clock, dayName, figure, joined, several } from '../words.ts';
import { isOngoing, labelsOf, lasted } from './labels.ts';

/** A day may hold thousands of events, so they are shown this many at a time. */
export const BATCH = 60;

interface Listed {
  readonly camera: CameraState;
  readonly event: EventSummary;
}

interface CardsProps {
  readonly listed: readonly Listed[];
  /** For events of several days and cameras. */
  readonly namesPlace?: boolean;
  /** Undefined if there are no more. */
  readonly onMore: (() => void) | undefined;
}

export function Cards({ listed, namesPlace, onMore }: CardsProps): VNode {
  const list = useRef<HTMLUListElement>(null);
  const firstNew = useRef(Infinity);
  /** The first picture gives all cards its shape. One of another shape is shown whole within it. */
  const [shape, setShape] = useState<number>();
  useEffect(() => {
    const link = list.current?.children[firstNew.current]?.querySelector('a');
    if (link) firstNew.current = Infinity;
    link?.focus();
  }, [listed.length]);
  const showMore = (): void => {
    firstNew.current = listed.length;
    onMore?.();
  };
  return (
    <>
      <ul id="events" ref={list} style={{ '--shape': shape }}>
        {listed.map(({ camera, event }) => (
          <li key={`${camera.name} ${event.kind} ${event.id}`}>
            <Card camera={camera} event={event} namesPlace={namesPlace} onShape={shape ? undefined : setShape} />
          </li>
        ))}
      </ul>
      <button type="button" id="more" hidden={!onMore} onClick={showMore}>
        Show more
      </button>
    </>
  );
}

function Card(props: Listed & { namesPlace?: boolean; onShape?: (shape: number) => void }): VNode {
  const { camera, event, namesPlace, onShape } = props;
  const { place, today, cameras } = usePage();
  const { id, kind, start, end, best, peak, frameCount, zones } = event;
  const image = useRef<HTMLImageElement>(null);
  const src = best ? urlOf(camera, best, { thumbnail: '' }) : undefined;
  const recovery = useRecovery(src, () => reloadImage(image.current));
  let facts = end ? joined(several(frameCount, 'frame'), `peak ${figure(peak)}`) : 'The watcher stopped';
  if (isOngoing(event, camera)) facts = 'Still going on';
  if (kind === 'blinded') facts = 'Lens covered or blinded';
  if (namesPlace)
    facts = joined(dayName(start, 'short', today), cameras.length > 1 && camera.label, kind === 'blinded' && 'blinded');
  return (
    <Link
      id={namesPlace ? undefined : `${kind}-${id}`}
      to={{ ...place, camera: camera.name ?? undefined, event: id, kind }}
    >
      <div class="thumbnail">
        {best && (
          <img
            loading="lazy"
            alt=""
            ref={image}
            src={src}
            onError={recovery.onError}
            onLoad={({ currentTarget: { naturalWidth, naturalHeight } }) => {
              onShape?.(naturalWidth / naturalHeight);
              recovery.onLoad();
            }}
          />
        )}
        <div class="labels">
          {labelsOf(event).map((label) => (
            <span key={label} class={`chip ${label.toLowerCase()}`}>
              {label}
            </span>
          ))}
        </div>
        <span class={isOngoing(event, camera) ? 'chip open' : 'chip'}>{lasted(event, camera)}</span>
      </div>
      <b>
        {clock(start)}
        {!!zones?.length && <em>{zones.join(', ')}</em>}
      </b>
      <span class="soft">{facts}</span>
    </Link>
  );
}
