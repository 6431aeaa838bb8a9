// The paths in a config, made absolute, so that they mean the same to every process that reads it.
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { Fault } from '../base/fault.ts';
import { isLibcamera } from '../capture/libcamera/name.ts';
import { isUrl } from '../capture/url.ts';
import { expandHome, OWN_HOME } from './home.ts';
import { PATH_SETTINGS, type Settings } from './schema.ts';
import { isFolder } from './targets.ts';
import { BadSetting } from './toml.ts';

/** As units/mywebcam.sysusers has it. */
const SERVICE_HOME = '/var/lib/mywebcam';
const PEM_FILES = ['ca', 'cert', 'key'] as const;
const WRITE_IN_FULL = 'write the full path, or ~USER/ for the home of USER';

/** Whom a config is read for. A service has not its owner's home, and `install` may refuse what a service must bear. */
type Reader = 'person' | 'service' | 'install';

/** What the checks of one config share. */
export interface Reading {
  readonly reader: Reader;
  /** A setting's file, line and name, to begin a message with. */
  locate(key: unknown[]): string;
  warn(warning: string): void;
}

/** The settings with every path absolute. `folder` is the config's. Throws `BadSetting`. */
export function withAbsolutePaths(settings: Settings, folder: string, reading: Reading): Settings {
  const paths = PATH_SETTINGS.flatMap((key) => {
    const path = settings[key];
    if (path === undefined || isUrl(path) || (key === 'source' && isLibcamera(path))) return [];
    return [[key, inServiceHome(path, key, reading) ?? absolute(path, [key], folder, reading)]];
  });
  const { mqtt } = settings;
  const files = PEM_FILES.flatMap((key) =>
    mqtt?.[key] ? [[key, absolute(mqtt[key], ['mqtt', key], folder, reading)]] : [],
  );
  const copy = settings.copy.map(({ to, 'rclone-config': config, ...rest }, i) => ({
    ...rest,
    to: isFolder(to) ? absolute(to, ['copy', i, 'to'], folder, reading) : to,
    'rclone-config': config && absolute(config, ['copy', i, 'rclone-config'], folder, reading),
  }));
  return {
    ...settings,
    copy,
    ...Object.fromEntries(paths),
    ...(mqtt && { mqtt: { ...mqtt, ...Object.fromEntries(files) } }),
  };
}

/** A service whose config has `~/x` may be working from its own home, and must go on. No new one is set up so. */
function inServiceHome(path: string, key: string, { reader, locate, warn }: Reading): string | undefined {
  if (reader === 'person' || !path.startsWith('~/')) return undefined;
  const full = resolve(SERVICE_HOME + path.slice(1));
  if (reader === 'install' && !existsSync(full)) return undefined;
  warn(`${locate([key])} starts with ~, which for the service is ${SERVICE_HOME} and not your home; ${WRITE_IN_FULL}`);
  return full;
}

function absolute(path: string, key: unknown[], folder: string, { reader, locate, warn }: Reading): string {
  const home = (): string => {
    if (reader === 'person') return homedir();
    throw new Fault(
      `starts with ${path.split('/')[0]}, but the service cannot know whose home that is; ${WRITE_IN_FULL}`,
    );
  };
  try {
    const [full, literal] = [resolve(folder, expandHome(path, folder, home)), resolve(folder, path)];
    if (OWN_HOME.test(path) && existsSync(literal))
      warn(`${locate(key)} means ${full}; move what is in ${literal} there`);
    return full;
  } catch (error) {
    throw error instanceof Fault ? new BadSetting(`${locate(key)} ${error.message}`) : error;
  }
}
