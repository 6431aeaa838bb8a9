// The file that describes a remote. rclone stores renewed tokens in it, so it needs one that it may replace.
import { access, constants, mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, reasonOf } from '../../base/fault.ts';
import { exists, writeAtomically } from '../../base/files.ts';
import { Serial } from '../../base/serial.ts';
import { hashOf } from '../position.ts';
import { Failure } from '../targets/target.ts';

/** A setting of a remote, in its config or in a connection string, whose value must not be shown. */
const SECRET = /(?:pass\w*|secret\w*|token|key\w*|sas_url|headers)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\n,]+))/gi;
const MIN_SECRET_CHARACTERS = 4;

export interface RcloneConfig {
  readonly path: string;
  readonly secrets: readonly string[];
}

export function secretsIn(text: string): string[] {
  const values = [...text.matchAll(SECRET)].map((match) => match.slice(1).join('').trim());
  // In a connection string, a colon and a path follow the last value.
  const parts = values.flatMap((value) => [value, value.split(':')[0] ?? '']);
  return parts.filter(({ length }) => length >= MIN_SECRET_CHARACTERS);
}

/** Two copies may share one config, and start together. */
const turns = new Serial();

/** The owner's file if it can be written. Otherwise a working copy, which lasts until the owner changes theirs. */
export async function usableConfig(file: string, stateFolder: string): Promise<RcloneConfig> {
  const text = await readFile(file, 'utf8').catch((error) => {
    const cure = codeOf(error) === 'EACCES' ? 'let the group video read it' : 'check rclone-config';
    throw new Failure('away', `cannot read ${file}: ${reasonOf(error)}; ${cure}`);
  });
  const secrets = secretsIn(text);
  if ((await isWritable(file)) && (await isWritable(dirname(file)))) return { path: file, secrets };
  const prefix = `rclone-${hashOf(file)}-`;
  const path = join(stateFolder, `${prefix}${hashOf(text)}.conf`);
  try {
    await turns.run(async () => {
      if (await exists(path)) return;
      await mkdir(stateFolder, { recursive: true, mode: 0o700 });
      for (const name of await readdir(stateFolder)) if (name.startsWith(prefix)) await rm(join(stateFolder, name));
      await writeAtomically(path, text, { mode: 0o600 });
    });
    return { path, secrets };
  } catch {
    // A full disk must not stop the copying. It shows as a problem with the notifier's positions.
    return { path: file, secrets };
  }
}

const isWritable = (path: string): Promise<boolean> =>
  access(path, constants.W_OK).then(
    () => true,
    () => false,
  );
