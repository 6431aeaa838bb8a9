// What can still be learnt from a config that fails to load, since some of its settings serve every camera.
import * as v from 'valibot';
import { parseSettings } from './load.ts';
import { readLimited } from './read-limited.ts';
import { SCHEMA, type Settings } from './schema.ts';
import { BadSetting, decodeText, parseToml } from './toml.ts';
import type { BadConfig } from './which-camera.ts';

const PASSWORD_HASH = /scrypt:[\w-]{22}:[\w-]{43}(?![\w-])/;

const readText = (file: string): string => decodeText(readLimited(file, 'config'));

/** Each setting or section that is valid by itself, and defaults for the rest. Never for a watcher: it may lack private areas. */
export function validSettingsIn(file: string): Settings {
  const schema = v.strictObject(SCHEMA);
  try {
    const entries = Object.entries(parseToml(readText(file), file));
    const valid = entries.filter(([key, value]) => v.safeParse(schema, { [key]: value }).success);
    return v.parse(schema, Object.fromEntries(valid));
  } catch {
    return v.parse(schema, {});
  }
}

/** The output folder, if the line that names it is sound. */
export function outputIn(file: string): string | undefined {
  try {
    const [aboveSections = ''] = readText(file).split(/^[ \t]*\[+[ \t]*[a-z]/im);
    return parseSettings(/^[ \t]*output[ \t]*=.*/im.exec(aboveSections)?.[0] ?? '', file).output;
  } catch {
    return undefined;
  }
}

/** The viewer's password hash, even on a misspelt or misplaced line. Throws unless it finds one or can rule one out. */
export function passwordHashOf({ service, fault }: BadConfig): string | undefined {
  const unknown = new BadSetting(`${fault.message}. The viewer stays closed, since its password may be in that config`);
  let text: string;
  try {
    text = readText(service.config).replace(/^[ \t]*#.*/gm, '');
  } catch {
    throw unknown;
  }
  const hash = PASSWORD_HASH.exec(text)?.[0];
  if (hash) return hash;
  // Below the first section, `password` is a broker's. Zero bytes are what a power cut can leave of a file.
  const [aboveSections = ''] = text.split(/^[ \t]*\[/m);
  if (/scrypt|hash\W*[=:]|\0/i.test(text) || /^[^\w\n]*pass/im.test(aboveSections)) throw unknown;
}
