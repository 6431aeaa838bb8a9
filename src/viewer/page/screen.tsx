// A camera's present picture in its own shape, with whatever is drawn over it.
import type { ComponentChildren, VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Box, Size } from '../../image/pixels.ts';
import type { Areas, LivePicture } from '../../runtime/commands.ts';
import type { CameraState } from '../page-state.ts';
import { urlOf } from './api.ts';
import { areasFrom } from './areas.ts';
import { Link } from './link.tsx';
import { useLastFrame, usePictures, useStill, useVideo } from './live.ts';
import { Outlines } from './outlines.tsx';
import { useResource } from './resource.ts';
import { isLive, stateOf, statusOf, usePage } from './state.ts';
import { clock, dayName } from './words.ts';

/** What is known of the picture, for what is drawn over it. */
export interface Shown {
  /** In the camera's own pixels. */
  readonly size: Size | undefined;
  /** The frame on the screen, while that is an analysed frame. */
  readonly picture: LivePicture | undefined;
  /** Around what is moving. */
  readonly box: Box | undefined;
}

interface ScreenProps {
  /** One screen shows one camera for its whole life, so give it a key. */
  readonly camera: CameraState;
  /** `frames` are the analysed frames, each as it comes, and `slow` is one of them a second. */
  readonly source: 'video' | 'frames' | 'slow';
  /** Only one screen on a page has ids. */
  readonly isOneOfMany?: boolean;
  /** Placed in shares of the picture. */
  readonly overlay?: (shown: Shown) => ComponentChildren;
  /** Buttons in the corner. */
  readonly children?: ComponentChildren;
}

const SLOW_GAP_MS = 1000;

export function Screen({ camera, source, isOneOfMany, overlay, children }: ScreenProps): VNode {
  const page = usePage();
  const state = stateOf(camera, page);
  const element = useRef<HTMLVideoElement>(null);
  const [shape, setShape] = useState<number>();
  const [hasPicture, setHasPicture] = useState(false);
  const [isHeard, setHeard] = useState(false);
  const video = useVideo(camera, element, source === 'video' && isLive(state));
  // Areas in pixels are placed by the size of an analysed frame, so one is fetched even beside the video.
  const wantsPictures = isLive(state) && !(video.isPlaying && hasPicture);
  const { picture, areComing } = usePictures(camera, wantsPictures, source === 'slow' ? SLOW_GAP_MS : 0);
  const still = useStill(camera, !isLive(state) && state !== 'unknown');
  const canvas = useRef<HTMLCanvasElement>(null);
  const lastFrame = useLastFrame(element, canvas, video.isPlaying ? page.now : undefined);

  const isCurrent = isLive(state) && (video.isPlaying || areComing);
  const frame = video.isPlaying || !isCurrent ? undefined : picture;
  const isFrameNewer = lastFrame && !(picture && Date.parse(picture.time) > Date.parse(lastFrame));
  const frozenAt = isFrameNewer && !isCurrent && !still ? lastFrame : undefined;
  const moving = video.isPlaying ? statusOf(camera) : frame;
  const src = still?.url ?? (picture && `data:image/jpeg;base64,${picture.jpeg}`);
  const id = (name: string): string | undefined => (isOneOfMany ? undefined : name);
  let caption = isLive(state) || still === undefined ? 'Waiting for a picture' : 'No live picture';
  if (still) caption = `Not live · saved ${dayName(still.time, 'short', page.today)}, ${clock(still.time)}`;
  else if (isCurrent) caption = `Live · ${clock(frame?.time ?? page.now)}`;
  else if (frozenAt) caption = `Not live · from ${clock(frozenAt)}`;
  else if (picture) caption = `Not live · from ${clock(picture.time)}`;
  else if (state === 'unknown') caption = 'Not live';
  return (
    <figure id={id('screen')} class={isCurrent ? 'screen' : 'screen stale'}>
      <div id={id('view')} class="view" style={{ '--shape': shape }}>
        <img
          id={id('live')}
          alt={`What ${camera.label} sees`}
          src={src}
          hidden={!src || !shape}
          onLoad={({ currentTarget: image }) => {
            setShape(image.naturalWidth / image.naturalHeight);
            setHasPicture(!still);
          }}
        />
        <canvas id={id('last-frame')} ref={canvas} width={640} height={480} hidden={!frozenAt} />
        <video
          id={id('live-video')}
          ref={element}
          class={video.isPlaying ? undefined : 'waiting'}
          aria-hidden="true"
          tabIndex={-1}
          muted={!isHeard}
          playsInline
          onResize={({ currentTarget: { videoWidth, videoHeight } }) =>
            videoWidth && setShape(videoWidth / videoHeight)
          }
        />
        {overlay?.({ size: still?.size ?? picture, picture: frame, box: (moving?.motion && moving.box) || undefined })}
      </div>
      <div class="corner">
        {video.hasSound && (
          <button type="button" id={id('sound')} aria-pressed={isHeard} onClick={() => setHeard(!isHeard)}>
            Sound
          </button>
        )}
        {children}
      </div>
      <figcaption id={id('caption')} class="chip">
        {caption}
      </figcaption>
    </figure>
  );
}

const percent = (share: number): string => `${100 * share}%`;

export function MovingBox({ box }: { box: Box | undefined }): VNode {
  const style = box && {
    left: percent(box.x),
    top: percent(box.y),
    width: percent(box.width),
    height: percent(box.height),
  };
  return <div id="box" hidden={!box} style={style} />;
}

/** The live video, with the areas that are in force. */
export function LiveScreen({ camera }: { camera: CameraState }): VNode {
  const status = statusOf(camera);
  const revision = [status?.since, status?.size, status?.reloaded].join();
  const areas = useResource<Areas | null>(status && urlOf(camera, 'api/areas'), revision).value;
  const mask = useResource<string | null>(status && urlOf(camera, 'api/mask'), revision).value;
  const overlay = ({ size, box }: Shown): VNode => (
    <>
      <div id="mask" hidden={!mask} style={{ maskImage: mask ? `url("data:image/png;base64,${mask}")` : '' }} />
      <Outlines areas={areas && size ? areasFrom(areas, size) : []} />
      <MovingBox box={box} />
    </>
  );
  return (
    <Screen camera={camera} source="video" overlay={overlay}>
      {areas && (
        <Link id="draw" class="button" to={{ view: 'edit', camera: camera.name ?? undefined }}>
          {camera.canEdit ? 'Areas and tuning' : 'Draw areas'}
        </Link>
      )}
    </Screen>
  );
}
