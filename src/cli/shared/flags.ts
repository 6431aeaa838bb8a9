// Flags that several commands share. Those for settings are made from the schema.
import { type Command, InvalidArgumentError, Option } from 'commander';
import * as v from 'valibot';
import type { Described, Members } from '../../settings/define.ts';
import { typedPath } from '../../settings/home.ts';
import { PATH_SETTINGS, SCHEMA, type SettingName } from '../../settings/schema.ts';
import { number, type Value } from '../../settings/values.ts';
import type { Choice } from '../../settings/which-camera.ts';

export const CAPTURING: SettingName[] = ['fingerprint', 'size', 'format', 'interval', 'settle'];
export const JUDGING: SettingName[] = [
  ...(['detector', 'threshold', 'reference', 'sensitivity'] as const),
  ...(['mask', 'privacy-mask', 'rotate', 'flip'] as const),
];
export const SAVING: SettingName[] = [
  ...(['output', 'mount', 'png', 'event-gap', 'before', 'after'] as const),
  ...(['clips', 'recording', 'clip-rate', 'stamp', 'timelapse'] as const),
  ...(['max-size', 'max-age', 'min-free'] as const),
];

const CAMERA_FLAGS = ['config', 'name', 'output', 'camera', 'clip-source'];

const PLACEHOLDERS: Partial<Record<SettingName, string>> = {
  output: 'dir',
  mount: 'dir',
  'clip-source': 'url',
  mask: 'file',
  'privacy-mask': 'file',
};

/** Adds --config, --name and a flag for each of these settings. */
export function withSettings(command: Command, names: readonly SettingName[]): Command {
  for (const name of names) for (const option of settingFlags(name, SCHEMA[name])) command.addOption(option);
  return command
    .option('--config <file>', 'Read settings from this file, in place of /etc/mywebcam/config.toml', typedPath)
    .option('--name <name>', 'The camera that was installed under this name');
}

function settingFlags(name: SettingName, setting: Described): Option[] {
  if (!('shown' in setting)) return [];
  const { about, form, shown } = setting;
  if (typeof shown !== 'boolean') {
    const help = form === 'default' ? `${about} (default: ${shown})` : about;
    const option = new Option(`--${name} <${PLACEHOLDERS[name] ?? 'value'}>`, help);
    return [PATH_SETTINGS.some((key) => key === name) ? option.argParser(typedPath) : option];
  }
  // The flag that restates the default is there to overrule a config file.
  const refusal = `Do not ${about.replace(/^(Also )?./, (start) => start.slice(-1).toLowerCase())}`;
  return [new Option(`--${name}`, about).hideHelp(shown), new Option(`--no-${name}`, refusal).hideHelp(!shown)];
}

/** Makes it an error to repeat a flag that picks the camera. Otherwise the last would win, and pass for both. */
export function refuseRepeats(command: Command): void {
  for (const name of CAMERA_FLAGS) {
    let count = 0;
    command.on(`option:${name}`, () => {
      if (++count > 1) command.error(`--${name} can be given only once, since it picks one camera`);
    });
  }
}

/** What the user chose with the flags of `withSettings`. */
export function choiceOf(command: Command): Choice {
  const given = command.opts<Record<string, unknown> & Choice>();
  const schema: Members = SCHEMA;
  const flags = command.options.flatMap((option) => {
    const name = option.name().replace(/^no-/, '');
    const value = given[option.attributeName()];
    // A section has no flag, so --zone is not [[zone]].
    const setting = schema[name];
    return setting && 'shown' in setting && value !== undefined ? [[name, value]] : [];
  });
  return { config: given.config, name: given.name, service: given.service, flags: Object.fromEntries(flags) };
}

/** Reads a flag that is no setting in the way that settings are read. */
export function parsedAs<T>(value: Value<T>): (text: string) => T {
  return (text) => {
    const result = v.safeParse(value, text);
    if (!result.success) throw new InvalidArgumentError(`It ${result.issues[0].message}`);
    return result.output;
  };
}

/** Adds --since and --until, for `parseSpan`. */
export function withSpan(command: Command): Command {
  return command
    .option('--since <when>', 'From this time on: 2h, 14:00, yesterday, monday, 2026-12-21 or "2026-12-21 14:00"')
    .option('--until <when>', 'Up to this time, or to the end of this day');
}

export function fpsOption(): Option {
  const help = "The rate at which a folder or video was recorded (default: a video's own; one picture an interval)";
  return new Option('--fps <n>', help).argParser(parsedAs(number(0.001, 1000)));
}

export function withExample(command: Command, ...examples: string[]): Command {
  return command.addHelpText('after', `\nExample:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
