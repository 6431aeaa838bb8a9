// Shows the recording at one time of day, and plays on from file to file and over gaps.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { CameraState } from '../../page-state.ts';
import { urlOf } from '../api.ts';
import { type Trouble, useRecovery } from '../recovery.ts';
import { clockAt } from '../words.ts';
import { DAY_SECONDS, HOUR_SECONDS, type RecordedFile } from './files.ts';

/** A smaller difference is the video's own progress, and no seek. */
const SEEK_SECONDS = 0.75;
/** A file's end and the next one's start differ by a frame or so. */
const JOIN_SECONDS = 0.25;
const TROUBLES: Record<Trouble, string> = {
  unreachable: 'The viewer does not answer; trying again.',
  gone: 'This part of the recording is no longer there.',
  damaged: 'This browser cannot play this part of the recording. Export it, and open it in another player.',
};

interface PlaybackProps {
  readonly camera: CameraState;
  /** Of this hour. Undefined while they are loaded. */
  readonly files: readonly RecordedFile[] | undefined;
  readonly seconds: number;
  readonly isPlaying: boolean;
  /** Whether this hour is the last that there is. */
  readonly isLatest: boolean;
  readonly onMove: (seconds: number) => void;
  readonly onPlaying: (isPlaying: boolean) => void;
}

export function Playback({ camera, files, seconds, isPlaying, isLatest, onMove, onPlaying }: PlaybackProps): VNode {
  const video = useRef<HTMLVideoElement>(null);
  /** The file in the player, as long as it was then. */
  const loaded = useRef<RecordedFile | undefined>(undefined);
  const [shape, setShape] = useState<number>();
  const file = files?.find(({ from, to }) => from - JOIN_SECONDS <= seconds && seconds < to);
  const nextFile = files?.find(({ from }) => from > seconds);
  const recovery = useRecovery(file && urlOf(camera, file.path), () => video.current?.load());
  const { trouble } = recovery;
  const nextHour = HOUR_SECONDS * (Math.floor(seconds / HOUR_SECONDS) + 1);

  const follow = (): void => {
    const element = video.current;
    if (!element || !files) return;
    if (!file) {
      element.pause();
      if (isPlaying && nextFile) onMove(nextFile.from);
      // Empty hours are passed over, as far as the day's end.
      else if (isPlaying && !isLatest && (files.length > 0 || nextHour < DAY_SECONDS)) onMove(nextHour);
      else if (isPlaying && !isLatest) onPlaying(false);
      return;
    }
    if (isPlaying && trouble === 'gone') {
      onMove(file.to);
      return;
    }
    // A file that is still growing is loaded again to get at its newer part.
    if (loaded.current?.from !== file.from || seconds >= loaded.current.to) {
      [loaded.current, element.src] = [
        file,
        urlOf(camera, file.path, file.path.includes('unfinished') ? { to: `${file.to}` } : {}),
      ];
      return;
    }
    if (element.readyState === 0 || element.seeking) return;
    const wanted = Math.max(0, seconds - file.from);
    if (Math.abs(element.currentTime - wanted) > SEEK_SECONDS) element.currentTime = wanted;
    if (!isPlaying) element.pause();
    else if (element.paused && !element.ended)
      element.play().catch((error: Error) => error.name === 'NotAllowedError' && onPlaying(false));
  };
  useEffect(follow, [files, seconds, isPlaying, trouble]);

  /** The video's own time counts only once it has got to where it was sent. */
  const report = (): void => {
    const [element, { from = 0 } = {}] = [video.current, loaded.current];
    if (!element || !isPlaying || element.seeking || element.paused || from !== file?.from) return;
    const reached = from + element.currentTime;
    if (Math.abs(reached - seconds) < 2 * SEEK_SECONDS) onMove(reached);
    else follow();
  };
  let notice = files && !file ? `Nothing was recorded at ${clockAt(seconds)}.` : '';
  const isGrowing = isLatest && camera.state === 'watching' && files?.at(-1)?.path.includes('unfinished');
  if (notice && isGrowing && !nextFile) notice = 'Waiting for more of the recording.';
  if (trouble) notice = TROUBLES[trouble];
  return (
    <figure class="screen">
      <div class="view" style={{ '--shape': shape }}>
        {/* biome-ignore lint/a11y/useMediaCaption: a camera's sound has no captions */}
        <video
          id="recording"
          ref={video}
          aria-label="The recording"
          class={notice ? 'waiting' : undefined}
          preload="auto"
          playsInline
          onLoadedMetadata={({ currentTarget: { videoWidth, videoHeight } }) => {
            // A browser without the picture's codec still loads the sound.
            if (!videoWidth) return recovery.onError();
            setShape(videoWidth / videoHeight);
            recovery.onLoad();
            follow();
          }}
          onSeeked={follow}
          onTimeUpdate={report}
          onEnded={() => isPlaying && loaded.current && onMove(Math.max(seconds, loaded.current.to))}
          onError={recovery.onError}
        />
      </div>
      {notice && (
        <div id="no-recording" class="notice">
          <p>{notice}</p>
          {nextFile && (
            <button type="button" onClick={() => onMove(nextFile.from)}>
              Go to {clockAt(nextFile.from)}
            </button>
          )}
        </div>
      )}
      <figcaption id="recording-time" class="chip">
        {clockAt(seconds)}
      </figcaption>
    </figure>
  );
}
