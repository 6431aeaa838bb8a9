// A camera's config file: made from the template once, and after that changed only where a flag asks for it.
import { chmodSync, existsSync } from 'node:fs';
import { codeOf, reasonOf } from '../../base/fault.ts';
import type { Instance } from '../../settings/installed-cameras.ts';
import { parseSettings, type ReadOptions } from '../../settings/load.ts';
import { readLimited } from '../../settings/read-limited.ts';
import type { SettingName, Settings } from '../../settings/schema.ts';
import { configTemplate, withSetting } from '../../settings/template.ts';
import { BadSetting, decodeText } from '../../settings/toml.ts';
import { readTuning, tunedZones } from '../../settings/tuning.ts';
import { GROUP, run, type Step, writeAtomicallySync } from './steps.ts';

/** Not readable by everyone, since a config may hold passwords. */
const MODE = 0o640;

interface Config {
  readonly settings: Settings;
  /** Saves these values, where undefined unsets one. */
  saving(changes: Partial<Record<SettingName, string | boolean>>): Step;
}

export function openConfig({ config: file, output }: Instance, options?: ReadOptions): Config {
  const text = read(file);
  const zonesOf: ReadOptions['zonesOf'] = (config) => tunedZones(readTuning([output], config));
  const settings = parseSettings(text, file, { reader: 'service', zonesOf, ...options });
  return {
    settings,
    saving(changes) {
      const keys = (Object.keys(changes) as SettingName[]).filter((key) => changes[key] !== settings[key]);
      const changed = keys.reduce((all, key) => withSetting(all, key, changes[key]), text);
      const isNew = !existsSync(file);
      return {
        description: isNew
          ? `Write ${file}`
          : keys.length > 0
            ? `Set ${keys.join(' and ')} in ${file}`
            : `Keep ${file}`,
        run() {
          if (isNew || keys.length > 0) writeAtomicallySync(file, changed, 0o600);
          run('chown', `root:${GROUP}`, file);
          chmodSync(file, MODE);
        },
      };
    },
  };
}

function read(file: string): string {
  try {
    return decodeText(readLimited(file, 'config'));
  } catch (error) {
    // Only a dry run gets this far without the right to read it.
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EACCES') return configTemplate();
    throw new BadSetting(`Cannot read the config ${file}: ${reasonOf(error)}; move it away, and run this again`);
  }
}
