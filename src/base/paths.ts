import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

export const isWithin = (path: string, folder: string): boolean => path === folder || path.startsWith(`${folder}/`);

/** Whether the path is in a home folder, which the services' sandbox hides. */
export const isInHome = (path: string): boolean => ['/home', '/root'].some((home) => isWithin(path, home));

/** Like realpath(3), but the end of the path need not exist. */
export function realPath(path: string): string {
  const full = resolve(path);
  return existsSync(full) ? realpathSync(full) : join(realPath(dirname(full)), basename(full));
}
