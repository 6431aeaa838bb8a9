// What has been changed and not yet saved. The browser keeps it for each camera, through a reload too.
import { useState } from 'preact/hooks';
import type { Tunable, TunableValues } from '../../../settings/tuning.ts';

export type Edits = Partial<TunableValues>;

/** The settings that an edit started from. */
interface Basis {
  readonly revision: string;
  readonly settings: TunableValues;
}

export interface Draft {
  readonly basis: Basis;
  readonly edits: Edits;
}

export const NAMES: Record<Tunable, string> = {
  zone: 'zones',
  ignore: 'ignored areas',
  privacy: 'private areas',
  detector: 'detector',
  threshold: 'threshold',
  sensitivity: 'sensitivity',
  schedule: 'schedule',
};

/** The settings that `edits` has other values for. */
export const differing = (edits: Edits, settings: TunableValues): Tunable[] =>
  (Object.keys(edits) as Tunable[]).filter((key) => JSON.stringify(edits[key]) !== JSON.stringify(settings[key]));

export const only = (keys: readonly Tunable[], values: Edits): Edits =>
  Object.fromEntries(keys.map((key) => [key, values[key]]));

/** For a browser that stores nothing, a draft still outlasts a switch of camera. */
const inMemory = new Map<string, Draft | undefined>();

function read(key: string): Draft | undefined {
  try {
    const draft = JSON.parse(localStorage.getItem(key) ?? 'null');
    if (draft?.basis?.settings && draft.edits) return draft;
  } catch {}
  return inMemory.get(key);
}

export function useDraft(camera: string | null): [Draft | undefined, (draft: Draft | undefined) => void] {
  const key = `mywebcam draft 1 ${location.pathname} ${camera ?? ''}`;
  const [draft, setDraft] = useState(() => read(key));
  const keep = (next: Draft | undefined): void => {
    setDraft(next);
    try {
      if (next) localStorage.setItem(key, JSON.stringify(next));
      else localStorage.removeItem(key);
      inMemory.delete(key);
    } catch {
      inMemory.set(key, next);
    }
  };
  return [draft, keep];
}
