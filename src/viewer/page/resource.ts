// Work that belongs to what is on the screen: it ends when that goes, or when the tab is hidden.
import { useEffect, useRef, useState } from 'preact/hooks';
import { get, RequestError, sleep } from './api.ts';

const RETRY_MS = 2000;
/** During an event the revision changes every second, and a busy day is a large answer. */
const MIN_GAP_MS = 1000;

export interface Resource<T> {
  /** The last answer for this key. It stays while a newer one fails for a passing reason. */
  readonly value?: T;
  readonly error?: RequestError;
}

/** Runs `task` while the tab is shown, and anew whenever `keys` change. Frames are encoded only for who looks. */
export function useTask(task: (signal: AbortSignal) => unknown, keys: readonly unknown[]): void {
  useEffect(() => {
    let running = new AbortController();
    const restart = (): void => {
      running.abort();
      running = new AbortController();
      if (!document.hidden) task(running.signal);
    };
    restart();
    document.addEventListener('visibilitychange', restart);
    return () => {
      running.abort();
      document.removeEventListener('visibilitychange', restart);
    };
  }, [...keys]);
}

/**
 * What `load` gives for `key`, loaded again when `revision` changes, and after a failure that may pass. An answer for
 * another key is never returned. Without a key nothing is loaded.
 */
export function useLoaded<T>(
  key: string | undefined,
  load: (signal: AbortSignal) => Promise<T>,
  revision: unknown = '',
): Resource<T> {
  const [state, setState] = useState<Resource<T> & { key?: string }>({});
  const latest = useRef({ revision, load, wake: (): void => {} });
  Object.assign(latest.current, { revision, load });
  useEffect(() => latest.current.wake(), [revision]);
  useTask(
    async (signal) => {
      while (key !== undefined && !signal.aborted) {
        const loading = latest.current.revision;
        const result: Resource<T> = await latest.current.load(signal).then(
          (value) => ({ value }),
          (error) => ({ error: error instanceof RequestError ? error : new RequestError(String(error), 400) }),
        );
        if (signal.aborted) return;
        const mayPass = result.error?.mayPass;
        setState((old) => ({ key, value: mayPass && old.key === key ? old.value : undefined, ...result }));
        await sleep(mayPass ? RETRY_MS : MIN_GAP_MS, signal);
        while (!mayPass && !signal.aborted && latest.current.revision === loading) {
          await new Promise<void>((wake) => Object.assign(latest.current, { wake }));
        }
      }
    },
    [key],
  );
  return state.key === key ? state : {};
}

/** The same for the JSON at one address. */
export const useResource = <T>(url: string | undefined, revision?: unknown): Resource<T> =>
  useLoaded(url, (signal) => get<T>(url ?? '', signal), revision);

export const inWords = (error: RequestError): string =>
  error.mayPass ? `${error.message}; trying again` : error.message;

interface Action {
  /** What is being done, or what came of it. */
  readonly message: string;
  readonly isBusy: boolean;
  /** Shows `doing` at once, and then what `work` gives or throws. */
  run(doing: string, work: () => Promise<string>): Promise<void>;
  clear(): void;
}

/** Something that the owner has asked for, with feedback. */
export function useAction(): Action {
  const [state, setState] = useState({ message: '', isBusy: false });
  return {
    ...state,
    async run(doing, work) {
      setState({ message: doing, isBusy: true });
      setState({ message: await work().catch((error: Error) => error.message), isBusy: false });
    },
    clear: () => setState((old) => (old.isBusy ? old : { message: '', isBusy: false })),
  };
}
