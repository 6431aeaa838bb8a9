import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { closest } from 'fastest-levenshtein';
import * as v from 'valibot';
import { codeOf, reasonOf } from '../base/fault.ts';
import { isLibcamera } from '../capture/libcamera/name.ts';
import { isUrl } from '../capture/url.ts';
import type { Members } from './define.ts';
import { readLimited } from './read-limited.ts';
import { PATH_SETTINGS, SCHEMA, type SettingName, type Settings } from './schema.ts';
import { NOTIFY_SETTINGS } from './targets.ts';
import { BadSetting, decodeText, lineOf, parseToml } from './toml.ts';

const MISPLACED = 'is in the wrong place: move it above the first [section]';

export interface SettingSources {
  readonly file?: string;
  /** A file that is not there counts as empty. For the default path, which nobody asked for by name. */
  readonly ifPresent?: boolean;
  readonly flags?: Partial<Record<SettingName, unknown>>;
}

/** Flags override the config file, which overrides the defaults. Throws `BadSetting`. */
export function loadSettings({ file, ifPresent = false, flags = {} }: SettingSources = {}): Settings {
  const settings = file === undefined ? parseSettings('', '') : parseSettings(readConfig(file, ifPresent), file);
  return { ...settings, ...flaggedSettings(flags) };
}

/** Only the settings that these flags give. Throws `BadSetting`. */
export function flaggedSettings(flags: SettingSources['flags'] = {}): Partial<Settings> {
  const flagged = validate(flags, (path) => `--${path.join('.')}`);
  return Object.fromEntries(Object.entries(flagged).filter(([key]) => key in flags));
}

export function parseSettings(text: string, file: string): Settings {
  const locate = (path: unknown[]): string => {
    const line = lineOf(text, path);
    const key = path.filter((step) => typeof step === 'string').join('.');
    return `${file}${line ? ` line ${line}` : ''}: ${key}`;
  };
  const settings = validate(parseToml(text, file), locate);
  // [controls] takes any name, so it would swallow a setting that was added at the end of the file.
  const misplaced = Object.keys(settings.controls).find((key) => Object.hasOwn(SCHEMA, key));
  if (misplaced) throw new BadSetting(`${locate(['controls', misplaced])} ${MISPLACED}`);
  checkZones(settings, locate);
  return { ...settings, ...absolutePaths(settings, dirname(file)) };
}

/** The settings that name a file or folder, with `~` expanded and resolved against the config's folder. */
function absolutePaths(settings: Settings, configFolder: string): Partial<Settings> {
  const entries = PATH_SETTINGS.flatMap((key) => {
    const path = settings[key]?.replace(/^~(?=\/)/, homedir);
    if (path === undefined || isUrl(path) || (key === 'source' && isLibcamera(path))) return [];
    return [[key, resolve(configFolder, path)] as const];
  });
  return Object.fromEntries(entries);
}

/** Refuses a target that names an unknown zone, since it would never be sent anything. */
function checkZones(settings: Settings, locate: (path: unknown[]) => string): void {
  const names = settings.zone.map(({ name }) => name);
  for (const section of Object.keys(NOTIFY_SETTINGS) as (keyof typeof NOTIFY_SETTINGS)[]) {
    for (const [index, { zones }] of [settings[section] ?? []].flat().entries()) {
      const unknown = zones?.find((zone) => !names.includes(zone));
      if (unknown === undefined) continue;
      const cure = names.length > 0 ? `did you mean ${closest(unknown, names)}?` : 'add a [[zone]] with that name';
      throw new BadSetting(`${locate([section, index, 'zones'])} has "${unknown}", which is not a zone; ${cure}`);
    }
  }
}

function readConfig(file: string, ifPresent: boolean): string {
  try {
    return decodeText(readLimited(file, 'config'));
  } catch (error) {
    if (ifPresent && codeOf(error) === 'ENOENT') return '';
    const cure = codeOf(error) === 'EACCES' ? 'join its group, use sudo or give another --config' : 'check --config';
    throw new BadSetting(`Cannot read the config ${file}: ${reasonOf(error)}; ${cure}`);
  }
}

function validate(given: object, locate: (path: unknown[]) => string): Settings {
  const result = v.safeParse(v.strictObject(SCHEMA), given);
  if (result.success) return result.output;
  // A misspelt key also shows as a missing one, and the misspelling is the better clue.
  const issue = result.issues.find(({ expected }) => expected === 'never') ?? result.issues[0];
  const path = issue.path?.map(({ key }) => key) ?? [];
  throw new BadSetting(`${locate(path)} ${describeIssue(issue, path)}`);
}

function describeIssue(issue: v.BaseIssue<unknown>, path: unknown[]): string {
  if (issue.type !== 'strict_object' || issue.expected === 'Object') return issue.message;
  if (issue.expected !== 'never') return 'is missing';
  const key = String(path.at(-1));
  const schema: Members = SCHEMA;
  const section = path.length > 1 ? schema[String(path[0])] : undefined;
  if (section && Object.hasOwn(schema, key)) return MISPLACED;
  const known = section && 'members' in section ? section.members : schema;
  return `is not a setting; did you mean ${closest(key.toLowerCase(), Object.keys(known))}?`;
}
