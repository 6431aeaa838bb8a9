// An event's pictures and video: step through its frames, play them or its clip, and save either.
import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Event } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import { urlOf } from '../api.ts';
import { download } from '../export.tsx';
import { Paths } from '../outlines.tsx';
import { reloadImage, type Trouble, useRecovery } from '../recovery.ts';
import { clock, clockAt, figure, secondsIn } from '../words.ts';

/** How long each frame stays when an event without a clip is played. */
const FRAME_MS = 250;
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };
const TROUBLES: Record<Trouble, string> = {
  unreachable: 'The viewer does not answer; trying again.',
  gone: 'This picture is no longer there.',
  damaged: 'This picture is damaged.',
};

/** A piece in a copy has its offset in its name. */
const partName = (path: string): string =>
  `From ${clockAt(secondsIn(clock(path)) + Number(/\.(\d+)-\d+\.mp4$/.exec(path)?.[1] ?? 0) / 1000)}`;

export function Stage({ camera, event }: { camera: CameraState; event: Event }): VNode {
  const { frames, best, clip, parts = clip ? [clip] : [] } = event;
  const [image, video, slider] = [
    useRef<HTMLImageElement>(null),
    useRef<HTMLVideoElement>(null),
    useRef<HTMLInputElement>(null),
  ];
  /** By its path, since frames come and go while the event is open. */
  const [chosen, setChosen] = useState<string>();
  const [playing, setPlaying] = useState<'clip' | 'frames'>();
  const [partIndex, setPartIndex] = useState(0);
  const [shape, setShape] = useState<number>();
  const [showsPaths, setShowsPaths] = useState(true);
  const index = Math.max(0, frames.indexOf(chosen ?? best ?? ''));
  const [frame, part] = [frames[index], parts[partIndex] ?? parts[0]];
  const recovery = useRecovery(frame && urlOf(camera, frame), () => reloadImage(image.current));
  const trouble = frame ? recovery.trouble : 'gone';

  const show = (wanted: number): void => setChosen(frames[Math.max(0, Math.min(frames.length - 1, wanted))]);
  const stepTo = (wanted: number): void => {
    setPlaying(undefined);
    show(wanted);
  };
  const playFrames = (): void => {
    setPlaying('frames');
    show(0);
  };
  const playNextPart = (): void => setPartIndex(Math.min(partIndex + 1, parts.length - 1));

  /** A clip that is still growing is loaded as long as it is then. At that end it is loaded again, if there is more. */
  const extent = `${part} ${frames.length}`;
  const loadedExtent = useRef(extent);
  const playsOn = (): boolean => {
    const element = video.current;
    if (playing !== 'clip' || !part || !element?.ended || !element.src.includes('unfinished')) return false;
    if (loadedExtent.current === extent) return false;
    const { currentTime } = element;
    loadedExtent.current = extent;
    Object.assign(element, { src: urlOf(camera, part, { from: `${currentTime}` }), currentTime });
    element.play().catch(() => {});
    return true;
  };
  useEffect(() => void playsOn(), [extent]);

  useLayoutEffect(() => slider.current?.focus({ preventScroll: true }), []);
  useLayoutEffect(() => {
    const onKey = (press: KeyboardEvent): void => {
      const by = STEPS[press.key];
      if (
        by === undefined ||
        press.altKey ||
        press.target === video.current ||
        press.target instanceof HTMLSelectElement
      )
        return;
      press.preventDefault();
      stepTo(index + by);
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  });
  useEffect(() => {
    if (playing !== 'frames') return;
    const advance = (): void => {
      if (index >= frames.length - 1) setPlaying(undefined);
      else if (image.current?.complete) show(index + 1);
    };
    const timer = setInterval(advance, FRAME_MS);
    return () => clearInterval(timer);
  }, [playing, index, frames.length]);
  // The source is set once for each play, since a clip gets another name when it is finished.
  useLayoutEffect(() => {
    const element = video.current;
    if (playing !== 'clip' || !element || !part) return;
    element.src = urlOf(camera, part);
    loadedExtent.current = extent;
    // A browser without H.264 or H.265 still gets the frames. If the clip has sound, it would play that alone.
    element.play().then(
      () => element.videoWidth === 0 && playFrames(),
      () => {},
    );
    return () => element.pause();
  }, [playing, partIndex]);

  const saveFrame = (click: MouseEvent): void => {
    if (playing !== 'clip' || !video.current?.videoWidth) return;
    click.preventDefault();
    saveShownFrame(video.current, part ?? '');
  };
  const facts = frame ? `Frame ${figure(index + 1)} of ${figure(frames.length)} · ${clock(frame)}` : 'No frames';
  const hasPaths = event.visitors?.some(({ path }) => path.length > 0);
  return (
    <>
      <div class="stage" style={{ '--shape': shape }}>
        <div class="view">
          <img
            id="frame"
            ref={image}
            alt="A frame of the event"
            src={frame && urlOf(camera, frame)}
            hidden={trouble !== undefined || playing === 'clip'}
            onLoad={({ currentTarget: { naturalWidth, naturalHeight } }) => {
              setShape(naturalWidth / naturalHeight);
              recovery.onLoad();
            }}
            onError={recovery.onError}
          />
          {/* biome-ignore lint/a11y/useMediaCaption: a camera's sound has no captions */}
          <video
            id="clip"
            ref={video}
            controls
            playsInline
            hidden={playing !== 'clip'}
            onEnded={() => playsOn() || playNextPart()}
            onError={() =>
              playing === 'clip' &&
              (partIndex < parts.length - 1
                ? playNextPart()
                : partIndex === 0 || !video.current?.videoWidth
                  ? playFrames()
                  : undefined)
            }
          />
          {showsPaths && <Paths visitors={event.visitors} />}
        </div>
        <p id="gone" class="soft" hidden={!trouble || playing === 'clip'}>
          {trouble && TROUBLES[trouble]}
        </p>
      </div>
      <div id="stepper" class="controls" hidden={frames.length < 2}>
        <button
          type="button"
          id="previous"
          class="back"
          aria-label="Previous frame"
          onClick={() => stepTo(index - 1)}
        />
        <input
          id="position"
          ref={slider}
          type="range"
          min={0}
          max={Math.max(0, frames.length - 1)}
          value={index}
          aria-label="Frame"
          aria-valuetext={facts}
          onInput={({ currentTarget }) => stepTo(currentTarget.valueAsNumber)}
        />
        <button type="button" id="next" class="forth" aria-label="Next frame" onClick={() => stepTo(index + 1)} />
      </div>
      <div id="frame-actions" class="bar">
        <p id="frame-facts" class="soft">
          {playing === 'clip' ? 'The clip' : facts}
        </p>
        <div class="controls">
          <select
            id="part"
            aria-label="Part of the clip"
            hidden={parts.length < 2}
            value={part}
            onChange={({ currentTarget }) => {
              setPartIndex(currentTarget.selectedIndex);
              setPlaying('clip');
            }}
          >
            {parts.map((path) => (
              <option key={path} value={path}>
                {partName(path)}
              </option>
            ))}
          </select>
          <button
            type="button"
            id="play"
            class="primary"
            hidden={!part && frames.length < 2}
            onClick={() => (playing ? setPlaying(undefined) : part ? setPlaying('clip') : playFrames())}
          >
            {playing ? 'Stop' : 'Play'}
          </button>
          {(frame || playing === 'clip') && (
            <a id="save-frame" class="button" href={urlOf(camera, frame ?? '')} download onClick={saveFrame}>
              Save frame
            </a>
          )}
          {part && (
            <a id="save-clip" class="button" href={urlOf(camera, part)} download>
              {parts.length > 1 ? 'Save part' : 'Save clip'}
            </a>
          )}
          {hasPaths && (
            <button type="button" id="paths" aria-pressed={showsPaths} onClick={() => setShowsPaths(!showsPaths)}>
              Path
            </button>
          )}
        </div>
      </div>
    </>
  );
}

/** Saves the very frame that the video shows, under the clip's name and the time into it. */
function saveShownFrame(video: HTMLVideoElement, path: string): void {
  const canvas = Object.assign(document.createElement('canvas'), {
    width: video.videoWidth,
    height: video.videoHeight,
  });
  canvas.getContext('2d')?.drawImage(video, 0, 0);
  const name = `${path.replace(/^.*\/|(\.unfinished)?\.mp4$/g, '')}-at-${video.currentTime.toFixed(1)}s.jpg`;
  download(canvas.toDataURL('image/jpeg', 0.95), name);
}
