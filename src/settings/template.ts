import { stringify } from 'smol-toml';
import type { Described, Literal, Members } from './define.ts';
import { SCHEMA, type SettingName } from './schema.ts';

const HEADER = `## Settings for mywebcam. Remove the # before a line to change it, then reload or restart the service.
## Lines show the default, or an example where there is none. Keep plain settings above the first [section].
`;

/** Captures the comment after a value. The value may itself hold a #, in quotes or not. */
const TRAILING_COMMENT = /^[^=]*=\s*(?:"(?:[^"\\]|\\.)*"|'[^']*'|true|false|[^\s"'].*?(?=\s+#))(\s*#.*)/;

const assignment = (key: string, value: Literal): string => stringify({ [key]: value }).trim();

/** A config file with every setting explained and commented out. */
export function configTemplate(): string {
  const schema: Members = SCHEMA;
  return [HEADER, ...Object.entries(schema).map(([key, setting]) => paragraph(key, setting))].join('\n');
}

function paragraph(key: string, setting: Described): string {
  if ('shown' in setting) {
    return `## ${setting.about}.${setting.form === 'example' ? ' Example:' : ''}\n# ${assignment(key, setting.shown)}\n`;
  }
  const members = Object.entries(setting.members).map(([name, member]) => paragraph(name, member));
  return `## ${setting.about}.\n# ${setting.form === 'table' ? `[${key}]` : `[[${key}]]`}\n${members.join('')}`;
}

/** A config's text with one top-level key set, or unset by undefined. Everything else stays as it was written. */
export function withSetting(text: string, key: SettingName, value: string | number | boolean | undefined): string {
  const lines = text.split('\n');
  const firstSection = lines.findIndex((line) => /^\s*\[+\s*[a-z"']/i.test(line) && !line.includes(','));
  const top = firstSection < 0 ? lines : lines.slice(0, firstSection);
  const settingLine = top.findIndex((line) => new RegExp(`^\\s*["']?${key}["']?\\s*=`, 'i').test(line));
  const templateLine = top.findIndex((line) => line.startsWith(`# ${key} =`));
  const comment = TRAILING_COMMENT.exec(top[settingLine] ?? '')?.[1] ?? '';
  const line = `${value === undefined ? '' : assignment(key, value)}${comment}`.trim();
  const replacement = line ? [line] : [];
  if (settingLine >= 0) lines.splice(settingLine, 1, ...replacement);
  else lines.splice(templateLine + 1, 0, ...replacement);
  return lines.join('\n');
}
