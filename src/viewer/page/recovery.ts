// A picture or video that fails to load does not say why. So the viewer is asked, and the file is loaded again if that may help.
import { useState } from 'preact/hooks';
import { type RequestError, request, sleep } from './api.ts';
import { useTask } from './resource.ts';

const RETRY_MS = 2000;

export type Trouble = 'unreachable' | 'gone' | 'damaged';

interface Failure {
  readonly url: string;
  /** Whether it failed again after the viewer had answered for it. */
  readonly isRepeat: boolean;
}

interface Recovery {
  readonly trouble: Trouble | undefined;
  onError(): void;
  onLoad(): void;
}

/** `reload` has the element fetch `url` anew. */
export function useRecovery(url: string | undefined, reload: () => void): Recovery {
  const [failure, setFailure] = useState<Failure>();
  const [found, setFound] = useState<{ url: string; trouble: Trouble }>();
  const current = failure?.url === url ? failure : undefined;
  useTask(
    async (signal) => {
      for (let mayHelp = !current?.isRepeat; current && !signal.aborted; mayHelp = true) {
        const error = await request(current.url, { method: 'HEAD', cache: 'no-store' }).then(
          () => undefined,
          (refusal: RequestError) => refusal,
        );
        if (signal.aborted) return;
        if (!error && mayHelp) return reload();
        setFound({ url: current.url, trouble: error ? (error.mayPass ? 'unreachable' : 'gone') : 'damaged' });
        if (!error?.mayPass) return;
        await sleep(RETRY_MS, signal);
      }
    },
    [current],
  );
  return {
    trouble: found?.url === url ? found?.trouble : undefined,
    onError: () => url && setFailure({ url, isRepeat: current !== undefined }),
    // The failure is remembered, or a video that always breaks halfway would be loaded for ever.
    onLoad: () => setFound(undefined),
  };
}

export const reloadImage = (image: HTMLImageElement | null): void => image?.setAttribute('src', image.src);
