// A camera's present picture: video where it plays, else one picture after another, else the last one that was saved.
import type { RefObject } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Size } from '../../image/pixels.ts';
import type { LivePicture } from '../../runtime/commands.ts';
import type { CameraState } from '../page-state.ts';
import { get, request, sleep, urlOf } from './api.ts';
import { playLive } from './play-live.ts';
import { useLoaded, useTask } from './resource.ts';

const RETRY_MS = 1000;
const MAX_VIDEO_RETRY_MS = 30_000;

export interface Still {
  readonly url: string;
  readonly time: string;
  /** In the camera's own pixels. A large picture's placeholder has fewer. */
  readonly size: Size | undefined;
}

/** The latest analysed frame, and whether more are coming. Asking only when the last has come keeps a slow link from lagging. */
export function usePictures(
  camera: CameraState,
  isWanted: boolean,
  gapMs: number,
): { picture?: LivePicture; areComing: boolean } {
  const [state, setState] = useState<{ picture?: LivePicture; areComing: boolean }>({ areComing: false });
  useTask(
    async (signal) => {
      if (!isWanted) setState(({ picture }) => ({ picture, areComing: false }));
      while (isWanted && !signal.aborted) {
        const picture = await get<LivePicture | null>(urlOf(camera, 'api/picture'), signal).catch(() => null);
        if (!signal.aborted) setState((old) => ({ picture: picture ?? old.picture, areComing: picture !== null }));
        await sleep(picture ? gapMs : RETRY_MS, signal);
      }
    },
    [isWanted, gapMs],
  );
  return state;
}

/** Plays the live video in this element, and takes it up again when it ends. */
export function useVideo(
  camera: CameraState,
  element: RefObject<HTMLVideoElement | null>,
  isWanted: boolean,
): { isPlaying: boolean; hasSound: boolean } {
  const [state, setState] = useState({ isPlaying: false, hasSound: false });
  useTask(
    async (signal) => {
      const stop = (): void => setState({ isPlaying: false, hasSound: false });
      signal.addEventListener('abort', stop);
      for (
        let waitMs = RETRY_MS;
        isWanted && element.current && !signal.aborted;
        waitMs = Math.min(2 * waitMs, MAX_VIDEO_RETRY_MS)
      ) {
        const end = await playLive(element.current, urlOf(camera, 'live.mp4'), signal, (now, hasSound) => {
          if (now === 'playing') waitMs = RETRY_MS / 4;
          if (!signal.aborted) setState({ isPlaying: now === 'playing', hasSound });
        });
        if (!signal.aborted) stop();
        if (end === 'unsupported') return;
        await sleep(waitMs, signal);
      }
    },
    [isWanted],
  );
  return state;
}

/**
 * Copies the playing video's frame to the canvas whenever `now` changes, and gives the time of the last copy. No
 * pictures are fetched beside a video, so when it ends, the last one may be hours old.
 */
export function useLastFrame(
  video: RefObject<HTMLVideoElement | null>,
  canvas: RefObject<HTMLCanvasElement | null>,
  now: string | undefined,
): string | undefined {
  const [time, setTime] = useState<string>();
  useEffect(() => {
    if (!now || !video.current?.videoWidth || !canvas.current) return;
    canvas.current.getContext('2d')?.drawImage(video.current, 0, 0, canvas.current.width, canvas.current.height);
    setTime(now);
  }, [now]);
  return time;
}

/** The last saved picture, greyed by the viewer. Null if there is none. */
export function useStill(camera: CameraState, isWanted: boolean): Still | null | undefined {
  const load = async (signal: AbortSignal): Promise<Still | null> => {
    const response = await request(urlOf(camera, 'snapshot.jpg'), { method: 'HEAD', signal }).catch(() => undefined);
    const time = response?.headers.get('Mywebcam-Time');
    const [width, height] = response?.headers.get('Mywebcam-Size')?.split('x').map(Number) ?? [];
    if (!time) return null;
    return {
      url: urlOf(camera, 'snapshot.jpg', { at: time }),
      time,
      size: width && height ? { width, height } : undefined,
    };
  };
  return useLoaded(isWanted ? 'still' : undefined, load, camera.revision).value;
}
