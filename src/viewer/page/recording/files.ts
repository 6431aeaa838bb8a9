// The files of the recording around one hour. Times are seconds since the day's midnight, by the camera's clock.
import { DAY_MS, dayOf } from '../../../base/time.ts';
import type { CameraState } from '../../page-state.ts';
import { get, type RequestError, urlOf } from '../api.ts';
import { type Resource, useLoaded } from '../resource.ts';
import { usePage } from '../state.ts';
import { clockAt, secondsIn } from '../words.ts';

export const HOUR_SECONDS = 3600;
export const DAY_SECONDS = DAY_MS / 1000;

export interface Stretch {
  readonly from: number;
  readonly to: number;
}

export interface RecordedFile extends Stretch {
  readonly path: string;
}

interface Answer {
  readonly files: readonly { path: string; from: string; to: string }[];
}

/** Below 0 or beyond a day's length for a time on another day. */
export const secondsOn = (day: string, time: string): number =>
  (Date.parse(dayOf(time)) - Date.parse(day)) / 1000 + secondsIn(time.slice(11, 23));

export function useFiles(camera: CameraState, day: string | undefined, hour: number): Resource<RecordedFile[]> {
  const { now } = usePage();
  const since = `${day} ${clockAt(hour * HOUR_SECONDS)}`;
  const load = async (signal: AbortSignal): Promise<RecordedFile[]> => {
    const ask = (until: string | undefined): Promise<Answer> =>
      get(urlOf(camera, 'api/recording', { since, until }), signal);
    // As summer time ends, an hour comes twice and the viewer will not guess which is meant.
    const { files } = await ask(hour < 23 ? `${day} ${clockAt((hour + 1) * HOUR_SECONDS)}` : day).catch(
      (error: RequestError) => (error.status === 400 ? ask(day) : Promise.reject(error)),
    );
    return files.map(({ path, from, to }) => ({
      path,
      from: secondsOn(day ?? '', from),
      to: secondsOn(day ?? '', to),
    }));
  };
  // The present hour grows, and is listed again every ten seconds.
  const isPresent = now.replace('T', ' ').slice(0, 13) === since.slice(0, 13);
  return useLoaded(day && since, load, isPresent ? now.slice(0, 18) : '');
}
