// A button that saves one video of some events or of a span, and says what is in it.
import type { VNode } from 'preact';
import type { Summary } from '../../features/export/routes.ts';
import type { CameraState } from '../page-state.ts';
import { get, type Query, RequestError, request, urlOf } from './api.ts';
import { clock, duration } from './words.ts';

const MAX_GAPS = 3;

export function download(url: string, name = ''): void {
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
}

interface ExportProps {
  readonly camera: CameraState;
  readonly query: Query;
  readonly disabled?: boolean;
  readonly run: (doing: string, work: () => Promise<string>) => unknown;
}

export function ExportButton({ camera, query, disabled, run }: ExportProps): VNode {
  // A download that is refused would only show as a broken file, so the viewer is asked first.
  const save = async (): Promise<string> => {
    const { seconds, gaps, notes } = await get<Summary>(urlOf(camera, 'api/export', query));
    const url = urlOf(camera, 'api/export.mp4', query);
    await request(url, { method: 'HEAD' }).catch((error: RequestError) => {
      throw error.status === 429 ? new RequestError('Another export is being made; try again when it is done') : error;
    });
    download(url);
    const missing = gaps.slice(0, MAX_GAPS).map(({ from, to }) => `${clock(from)}–${clock(to)}`);
    const lacks = `It lacks ${missing.join(', ')}${gaps.length > MAX_GAPS ? ' and more' : ''}`;
    return [`Saving a video of ${duration(seconds)}`, ...(gaps.length > 0 ? [lacks] : []), ...notes].join('. ');
  };
  return (
    <button type="button" id="export" disabled={disabled} onClick={() => run('Preparing the video…', save)}>
      Export
    </button>
  );
}
