import { dirname } from 'node:path';
import { closest } from 'fastest-levenshtein';
import * as v from 'valibot';
import { codeOf, reasonOf } from '../base/fault.ts';
import { type Reading, withAbsolutePaths } from './config-paths.ts';
import type { Members } from './define.ts';
import { doubtCommands, doubtSizes } from './doubts.ts';
import { readLimited } from './read-limited.ts';
import { SCHEMA, type SettingName, type Settings } from './schema.ts';
import { zonesNamedByTargets } from './targets.ts';
import { BadSetting, decodeText, lineOf, parseToml } from './toml.ts';

const MISPLACED = 'is in the wrong place: move it above the first [section]';

/** By default a config is read for a person, and warnings go unheard. */
export interface ReadOptions extends Partial<Pick<Reading, 'reader' | 'warn'>> {
  /** The zones that targets may name, if the viewer has changed them. Undefined if they cannot be known. */
  readonly zonesOf?: (config: Settings) => Settings['zone'] | undefined;
}

export interface SettingSources extends ReadOptions {
  readonly file?: string;
  /** A file that is not there counts as empty. For the default path, which nobody asked for by name. */
  readonly ifPresent?: boolean;
  readonly flags?: Partial<Record<SettingName, unknown>>;
}

/** Flags override the config file, which overrides the defaults. Throws `BadSetting`. */
export function loadSettings({ file, ifPresent = false, flags = {}, ...options }: SettingSources = {}): Settings {
  const settings = parseSettings(file === undefined ? '' : readConfig(file, ifPresent), file ?? '', options);
  return { ...settings, ...flaggedSettings(flags, options) };
}

/** Only the settings that these flags give. Throws `BadSetting`. */
export function flaggedSettings(flags: SettingSources['flags'] = {}, { warn }: ReadOptions = {}): Partial<Settings> {
  const locate = (path: unknown[]): string => `--${path.join('.')}`;
  const flagged = validate(flags, locate);
  if (warn) doubtSizes(flags, { locate, warn });
  return Object.fromEntries(Object.entries(flagged).filter(([key]) => key in flags));
}

export function parseSettings(
  text: string,
  file: string,
  { reader = 'person', warn = () => {}, zonesOf = ({ zone }) => zone }: ReadOptions = {},
): Settings {
  const locate = (path: unknown[]): string => {
    const line = lineOf(text, path);
    const key = path.filter((step) => typeof step === 'string').join('.');
    return `${file}${line ? ` line ${line}` : ''}: ${key}`;
  };
  const given = parseToml(text, file);
  const settings = validate(given, locate);
  // [controls] takes any name, so it would swallow a setting that was added at the end of the file.
  const misplaced = Object.keys(settings.controls).find((key) => Object.hasOwn(SCHEMA, key));
  if (misplaced) throw new BadSetting(`${locate(['controls', misplaced])} ${MISPLACED}`);
  const reading = { reader, locate, warn };
  doubtSizes(given, reading);
  doubtCommands(settings, reading);
  const config = withAbsolutePaths(settings, dirname(file), reading);
  const zones = zonesOf(config);
  if (zones) checkZones(config, zones, locate);
  return config;
}

/** Refuses a target that names an unknown zone, since it would never be sent anything. */
function checkZones(settings: Settings, zones: Settings['zone'], locate: (path: unknown[]) => string): void {
  const names = zones.map(({ name }) => name);
  const unknown = zonesNamedByTargets(settings).find(({ zone }) => !names.includes(zone));
  if (!unknown) return;
  const { zone, section, index } = unknown;
  const cure = names.length > 0 ? `did you mean ${closest(zone, names)}?` : 'add a [[zone]] with that name';
  throw new BadSetting(`${locate([section, index, 'zones'])} has "${zone}", which is not a zone; ${cure}`);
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

/** `locate` names a setting at the start of a message. Throws `BadSetting`. */
export function validate(given: object, locate: (path: unknown[]) => string): Settings {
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
