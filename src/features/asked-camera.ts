// Which camera a request to the viewer is about.
import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { composed } from '../base/camera-name.ts';
import type { Setup, WatchedCamera } from '../settings/which-camera.ts';

/** The camera that `?camera=` names, or the first if the request names none. */
export function findCamera<T extends WatchedCamera>(cameras: readonly T[], { req }: Context): T | undefined {
  const name = req.query('camera');
  return cameras.find(({ service }) => !name || service?.name === composed(name));
}

/** The same, but answers 404 if there is none. */
export function askedCamera(setups: readonly Setup[], c: Context): Setup {
  const setup = findCamera(setups, c);
  if (!setup) throw new HTTPException(404, { message: 'There is no such camera' });
  return setup;
}

/** The same for a route that edits, which answers 403 without `viewer-edit` and a password. */
export function editedCamera(setups: readonly Setup[], c: Context, hasPassword: boolean): Setup {
  const setup = askedCamera(setups, c);
  if (!isEditable(setup)) throw new HTTPException(403, { message: "viewer-edit is off in this camera's config" });
  if (hasPassword) return setup;
  throw new HTTPException(403, { message: 'viewer-edit needs a password; set one with mywebcam password' });
}

export const isEditable = ({ settings }: Setup): boolean => settings['viewer-edit'];
