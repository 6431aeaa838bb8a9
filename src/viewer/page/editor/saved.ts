// The settings that are in force, as the editor starts from them.
import { useRef, useState } from 'preact/hooks';
import type { Areas, TuningState } from '../../../runtime/commands.ts';
import type { CameraState } from '../../page-state.ts';
import { get, type RequestError, urlOf } from '../api.ts';
import { useLoaded } from '../resource.ts';
import { statusOf } from '../state.ts';

interface Saved {
  /** The last that is known, also while the watcher is away. */
  readonly saved: TuningState | undefined;
  readonly error: RequestError | undefined;
  /** For an answer that is newer than what was loaded. */
  take(state: TuningState): void;
}

export function useSaved(camera: CameraState): Saved {
  const status = statusOf(camera);
  const latest = useRef<TuningState>(undefined);
  const [taken, setTaken] = useState(0);
  const load = async (signal: AbortSignal): Promise<void> => {
    const before = latest.current;
    const state = await (camera.canEdit
      ? get<TuningState>(urlOf(camera, 'api/tuning'), signal)
      : areasOf(camera, signal));
    if (latest.current === before) latest.current = state ?? before;
  };
  const { error } = useLoaded(`${camera.canEdit}`, load, [status?.since, status?.reloaded, taken].join());
  const take = (state: TuningState): void => {
    latest.current = state;
    setTaken((count) => count + 1);
  };
  return { saved: latest.current, error, take };
}

/** Without the right to save, only the areas are known, and only they are shown. */
async function areasOf(camera: CameraState, signal: AbortSignal): Promise<TuningState | undefined> {
  const areas = await get<Areas | null>(urlOf(camera, 'api/areas'), signal);
  if (!areas) return undefined;
  const { zones: zone, ignore, privacy } = areas;
  const settings = { zone, ignore, privacy, detector: 'mae', threshold: 0, sensitivity: 0, schedule: [] } as const;
  return { revision: '', settings, config: { ...settings, privacy: [] }, tuned: [], flagged: [], problem: null };
}
