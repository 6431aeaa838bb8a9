// Plays /live.mp4 through Media Source Extensions.
import { LiveEdge } from './live-edge.ts';

/** `unsupported` says that trying again is useless. */
type Outcome = 'unsupported' | 'ended';
type OnState = (state: 'playing' | 'stalled', hasSound: boolean) => void;

const POLL_MS = 200;
/** How long the picture may stand still before it has stalled, and before the stream is given up. */
const STILL_MS = { stalled: 1800, ended: 10_000 };
/** Longer than the server waits for a keyframe. */
const ANSWER_MS = 25_000;
/** Old video goes a keyframe at a time, so what is kept must outlast any camera's wait for the next. */
const PAST_SECONDS = { kept: 30, most: 45 };
/** On end. WebKit may lose `muted` as its sound starts, and refuse a few times for that alone. */
const MAX_REFUSALS = 10;
/** The sound's codec in a media type. */
const SOUND = /, ?mp4a[\w.]*/;

/** Resolves when the video is over or `signal` aborts, with the element emptied. Never rejects. */
export async function playLive(
  video: HTMLVideoElement,
  url: string,
  signal: AbortSignal,
  onState: OnState,
): Promise<Outcome> {
  // An iPhone has only the managed kind.
  const Source = window.MediaSource ?? (window as { ManagedMediaSource?: typeof MediaSource }).ManagedMediaSource;
  if (!Source) return 'unsupported';
  if (signal.aborted) return 'ended';
  const over = new AbortController();
  signal.addEventListener('abort', () => over.abort(), { signal: over.signal });
  const timer = setTimeout(() => over.abort(), ANSWER_MS);
  const request = (address: string) => fetch(address, { headers: { 'Mywebcam-Page': '1' }, signal: over.signal });
  try {
    let response = await request(url);
    if (response.ok && !Source.isTypeSupported(typeOf(response)) && SOUND.test(typeOf(response))) {
      const withSound = response;
      response = await request(`${url}${url.includes('?') ? '&' : '?'}sound=off`);
      await withSound.body?.cancel();
    }
    if (!response.ok || !response.body) return (await response.json()).unsupported ? 'unsupported' : 'ended';
    const type = typeOf(response);
    if (!Source.isTypeSupported(type)) return 'unsupported';
    clearTimeout(timer);
    const source = new Source();
    attach(video, source, over.signal);
    return await Promise.race([
      watch(video, over.signal, (state) => onState(state, SOUND.test(type))),
      feed(video, source, type, response.body),
    ]);
  } catch {
    return 'ended';
  } finally {
    clearTimeout(timer);
    over.abort();
  }
}

const typeOf = ({ headers }: Response): string => headers.get('Content-Type') ?? '';

const next = (target: EventTarget, event: string): Promise<unknown> =>
  new Promise((resolve) => target.addEventListener(event, resolve, { once: true }));

/** The element is emptied at the very moment of the abort, so that the caller can use it again at once. */
function attach(video: HTMLVideoElement, source: MediaSource, over: AbortSignal): void {
  over.throwIfAborted();
  const address = URL.createObjectURL(source);
  // Safari opens a managed source only where AirPlay is off or has a source of its own.
  video.disableRemotePlayback = true;
  video.playsInline = true;
  video.src = address;
  over.addEventListener('abort', () => {
    video.removeAttribute('src');
    video.load();
    URL.revokeObjectURL(address);
  });
}

async function feed(
  video: HTMLVideoElement,
  source: MediaSource,
  type: string,
  body: ReadableStream<Uint8Array<ArrayBuffer>>,
): Promise<Outcome> {
  await next(source, 'sourceopen');
  const buffer = source.addSourceBuffer(type);
  const edge = new LiveEdge(video);
  const reader = body.getReader();
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    buffer.appendBuffer(piece.value);
    await next(buffer, 'updateend');
    // The buffer has refused the video. The element's error follows, and says why.
    if (source.readyState !== 'open') return next(video, 'error').then(() => outcomeOf(video));
    const { buffered } = buffer;
    edge.follow(buffered);
    if (buffered.length > 0 && video.currentTime - buffered.start(0) > PAST_SECONDS.most) {
      buffer.remove(0, video.currentTime - PAST_SECONDS.kept);
      await next(buffer, 'updateend');
    }
  }
  return 'ended';
}

const outcomeOf = ({ error }: HTMLVideoElement): Outcome =>
  error?.code === MediaError.MEDIA_ERR_SRC_NOT_SUPPORTED ? 'unsupported' : 'ended';

/** Keeps the element playing and reports on it. Resolves when it cannot go on. */
function watch(video: HTMLVideoElement, over: AbortSignal, report: (state: 'playing' | 'stalled') => void) {
  return new Promise<Outcome>((resolve) => {
    let state: 'playing' | 'stalled' | undefined;
    let [seconds, movedMs, refusals] = [0, performance.now(), 0];
    const become = (now: 'playing' | 'stalled'): void => {
      if (state !== now) report(now);
      state = now;
    };
    // A browser may allow only silent video without a tap, or none at all, as an iPhone does to save power.
    const onRefused = ({ name }: Error): void => {
      if (name !== 'NotAllowedError' || over.aborted) return;
      if (++refusals > MAX_REFUSALS) resolve('unsupported');
      video.muted = true;
    };
    const timer = setInterval(() => {
      if (video.error) return resolve(outcomeOf(video));
      if (video.paused) video.play().catch(onRefused);
      const isMoving = video.currentTime !== seconds && !video.seeking && video.readyState >= video.HAVE_CURRENT_DATA;
      seconds = video.currentTime;
      if (isMoving) [movedMs, refusals] = [performance.now(), 0];
      const stillMs = performance.now() - movedMs;
      if (isMoving) become('playing');
      else if (stillMs > STILL_MS.ended) resolve('ended');
      else if (stillMs > STILL_MS.stalled && state) become('stalled');
    }, POLL_MS);
    over.addEventListener('abort', () => {
      clearInterval(timer);
      resolve('ended');
    });
  });
}
