// The password that the configs set, and its changes while the viewer runs.
import { statSync, unwatchFile, watchFile } from 'node:fs';
import { Fault } from '../base/fault.ts';
import type { Log } from '../runtime/log.ts';
import { passwordHashOf } from '../settings/bad-config.ts';
import { instance } from '../settings/installed-cameras.ts';
import { type Choice, chosenCameras, hasBadConfig, type WatchedCamera } from '../settings/which-camera.ts';

const POLL_MS = 1000;

/** A password in any camera's config protects all cameras, even if that config is bad. */
export function firstPasswordHash(cameras: readonly WatchedCamera[]): string | undefined {
  for (const camera of cameras) {
    const hash = hasBadConfig(camera) ? passwordHashOf(camera) : camera.settings['password-hash'];
    if (hash) return hash;
  }
}

/** Calls back with each new password. One that is taken out stays in force, so a half-saved config opens nothing. */
export function watchPassword(
  choice: Choice,
  cameras: readonly WatchedCamera[],
  log: Log,
  onChange: (hash: string) => void,
): () => void {
  let current = firstPasswordHash(cameras);
  const configs = cameras.map(({ service }) => choice.config ?? (service ?? instance(choice.name)).config);
  const files = configs.filter(canBeReread);
  const reread = (): void => {
    const hash = hashNow(choice, files);
    if (!hash && current) log.warn('The config has no usable password-hash now; the old one holds until a restart');
    if (!hash || hash === current) return;
    current = hash;
    log.info('The password has changed, so everyone is logged out');
    onChange(hash);
  };
  for (const file of files) watchFile(file, { interval: POLL_MS, persistent: false }, reread);
  return () => {
    for (const file of files) unwatchFile(file, reread);
  };
}

/** A pipe cannot. */
function canBeReread(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** A mistake on another line must not keep an old password alive. */
function hashNow(choice: Choice, files: readonly string[]): string | undefined {
  try {
    return firstPasswordHash(chosenCameras(choice));
  } catch (fault) {
    if (!(fault instanceof Fault)) throw fault;
    for (const config of files) {
      try {
        const hash = passwordHashOf({ service: { ...instance(), config }, fault });
        if (hash) return hash;
      } catch {}
    }
  }
}
