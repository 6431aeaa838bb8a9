// One camera's way to one [[copy]].
import type { Settings } from '../../settings/schema.ts';
import { isFolder } from '../../settings/targets.ts';
import type { Camera } from '../message.ts';

export type CopyRoute = Settings['copy'][number] & {
  readonly camera: Camera;
  /** `to` for people. It holds no secret. */
  readonly place: string;
  readonly label: string;
  /** The same from run to run, whatever else in the config changes. */
  readonly key: string;
};

/** A connection string, as in ":sftp,host=nas,pass=…:camera", is shown without its settings. */
function placeOf(to: string): string {
  return isFolder(to) ? to : to.replace(/^(:?[^,:]*),(?:"[^"]*"|'[^']*'|[^:])*/, '$1');
}

export function copyRoute(settings: Settings['copy'][number], camera: Camera): CopyRoute {
  const place = placeOf(settings.to);
  return {
    ...settings,
    camera,
    place,
    label: `copy to ${place.replace(/:$/, '')}`,
    key: `${camera.output} copy ${settings.to} ${camera.name}`,
  };
}

/** The camera's folder on the remote. A name of dots alone would lead out of it. */
export const folderOf = ({ camera }: CopyRoute): string => camera.name.replace(/^\.+$/, '_$&');
