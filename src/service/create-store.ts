// The store that the settings ask for.
import { stat } from 'node:fs/promises';
import { clock } from '../base/clock.ts';
import { isInHome } from '../base/paths.ts';
import { watchedOutputs } from '../runtime/commands.ts';
import type { Setup } from '../settings/which-camera.ts';
import { type StoreOptions, StoreWriter } from '../store/writer.ts';

const NEIGHBOURS_CACHE_MS = 10_000;

export function createStore({ settings, output, service }: Setup, onChecked: StoreOptions['onChecked']): StoreWriter {
  const { mount, objects, 'max-size': maxSizeBytes, 'max-age': maxAgeSeconds, 'min-free': minFreeBytes } = settings;
  let cached = { answer: Promise.resolve(false), untilMs: -Infinity };
  const hasNeighbours = (): Promise<boolean> => {
    if (clock.monotonicMs() >= cached.untilMs) {
      cached = { answer: sharesDisk(output).catch(() => false), untilMs: clock.monotonicMs() + NEIGHBOURS_CACHE_MS };
    }
    return cached.answer;
  };
  const limits = { maxSizeBytes, maxAgeSeconds, minFreeBytes, recordingSeconds: settings.recording, hasNeighbours };
  return new StoreWriter({ root: output, mount, lock: !service, objects, onChecked, ...limits });
}

/** Whether another watcher saves to the disk of `output`. */
export async function sharesDisk(output: string): Promise<boolean> {
  const own = (await stat(output)).dev;
  const others = (await watchedOutputs()).filter((other) => other !== output);
  // The sandbox hides another camera's home folder, which is most likely on this disk.
  const diskOf = async (other: string): Promise<number | undefined> =>
    (await stat(other).catch(() => undefined))?.dev ?? (isInHome(other) ? own : undefined);
  return (await Promise.all(others.map(diskOf))).includes(own);
}
