// The state that the viewer pushes, and what follows from it.
import { createContext } from 'preact';
import { useContext, useState } from 'preact/hooks';
import type { Status } from '../../runtime/status.ts';
import type { CameraState, PageState } from '../page-state.ts';
import { RequestError, request, sleep, urlOf } from './api.ts';
import type { Place } from './place.ts';
import { inWords, useTask } from './resource.ts';

/** A push comes every second, and the first may take three. */
const SILENCE_MS = 3500;
/** A connection that has been silent for this long is given up. */
const RECONNECT_AFTER_MS = 8000;
const RETRY_MS = 1000;

export const STATES = {
  motion: 'Motion',
  watching: 'Watching',
  muted: 'Muted',
  starting: 'Starting',
  disarmed: 'Disarmed',
  lost: 'Camera lost',
  stopped: 'Not watching',
  unresponsive: 'Not answering',
  unknown: 'No status',
};
export type State = keyof typeof STATES;

export interface Page extends PageState {
  readonly place: Place;
  /** By the clock of the cameras' computer. */
  readonly today: string;
  /** Set while no push comes, so that all of the state may be out of date. */
  readonly failure: string | undefined;
}

export const PageContext = createContext<Page | undefined>(undefined);

export function usePage(): Page {
  const page = useContext(PageContext);
  if (!page) throw new Error('There is no state yet');
  return page;
}

/** Undefined unless its watcher answers. */
export const statusOf = (camera: CameraState): Status | undefined => (camera.state === 'stopped' ? undefined : camera);

export function stateOf(camera: CameraState, { failure }: Page): State {
  if (failure) return 'unknown';
  if (camera.state === 'stopped') return camera.unresponsive ? 'unresponsive' : 'stopped';
  if (camera.armed === false) return 'disarmed';
  if (camera.state === 'watching' && camera.muted) return 'muted';
  return camera.motion ? 'motion' : camera.state;
}

/** From the most pressing to the least. */
const URGENCY: readonly State[] = [
  'unknown',
  'motion',
  'unresponsive',
  'lost',
  'stopped',
  'disarmed',
  'muted',
  'starting',
];

/** One state for all the cameras. */
export function overallState(page: Page): State {
  const states = page.cameras.map((camera) => stateOf(camera, page));
  return URGENCY.find((state) => states.includes(state)) ?? 'watching';
}

export const isLive = (state: State): boolean => ['motion', 'watching', 'muted'].includes(state);

/** `camera` is the one whose scores are wanted. */
export function usePushedState(camera: string | undefined): { state?: PageState; failure?: string } {
  const [pushed, setPushed] = useState<{ state?: PageState; failure?: string }>({});
  useTask(
    async (signal) => {
      const fail = (error: RequestError): void => {
        if (!signal.aborted) setPushed(({ state }) => ({ state, failure: inWords(error) }));
      };
      while (!signal.aborted) {
        await listen(urlOf({ name: camera ?? null }, 'api/state'), signal, (state) => setPushed({ state }), fail);
        await sleep(RETRY_MS, signal);
      }
    },
    [camera],
  );
  return pushed;
}

/** Not an EventSource, which tells neither why it failed nor that it has gone silent. */
async function listen(
  url: string,
  signal: AbortSignal,
  onState: (state: PageState) => void,
  onFailure: (error: RequestError) => void,
): Promise<void> {
  const connection = new AbortController();
  signal.addEventListener('abort', () => connection.abort(), { signal: connection.signal });
  const silence = new RequestError('The viewer does not answer');
  let timers: ReturnType<typeof setTimeout>[] = [];
  const expectMore = (): void => {
    timers.forEach(clearTimeout);
    timers = [setTimeout(onFailure, SILENCE_MS, silence), setTimeout(() => connection.abort(), RECONNECT_AFTER_MS)];
  };
  try {
    expectMore();
    const reader = (await request(url, { signal: connection.signal })).body?.getReader();
    const decoder = new TextDecoder();
    let text = '';
    for (let part = await reader?.read(); part?.value; part = await reader?.read()) {
      const events = (text + decoder.decode(part.value, { stream: true })).split('\n\n');
      text = events.pop() ?? '';
      for (const event of events.slice(-1)) onState(JSON.parse(event.slice('data: '.length)));
      expectMore();
    }
    onFailure(silence);
  } catch (error) {
    onFailure(error instanceof RequestError ? error : silence);
  } finally {
    timers.forEach(clearTimeout);
    connection.abort();
  }
}
