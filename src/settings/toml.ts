// A lenient reader of TOML, which accepts common encodings and typing mistakes.
import { isUtf8 } from 'node:buffer';
import { parse, TomlError } from 'smol-toml';
import { Fault } from '../base/fault.ts';

/** Each repair costs a parse of the whole file, and a file that needs more is probably not a config. */
const MAX_REPAIRS = 200;

type Table = Record<string, unknown>;

/** A setting that cannot be used. Starting again will not help. */
export class BadSetting extends Fault {}

/** The text of a file in UTF-8, UTF-16 or Latin-1, with any line endings. */
export function decodeText(bytes: Buffer): string {
  return decodeCharacters(bytes)
    .replace(/^\uFEFF/, '')
    .replace(/\r\n?/g, '\n');
}

function decodeCharacters(bytes: Buffer): string {
  // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  const pairs = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || bytes[1] === 0) return pairs.toString('utf16le');
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0) return pairs.swap16().toString('utf16le');
  // Line by line, since the file may have been edited with two editors that use different encodings.
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (text) => {
    const line = Buffer.from(text, 'latin1');
    return isUtf8(line) ? line.toString('utf8') : new TextDecoder('windows-1252').decode(line);
  });
}

/** Parses TOML, and also takes names in any case, `interval = 500ms` and a word processor's quotes and spaces. */
export function parseToml(text: string, file: string): Table {
  const lines = text.split('\n');
  const table = parseRepairing(lines, file);
  // To TOML, 08:00 is a time and 2026-01-31 a date. No setting takes those, so they are text that lacks its quotes.
  const quoted = () => lines.map((line) => (/^[^=]*=\s*(\d\d:\d\d|\d{4}-\d\d-)/.test(line) ? withQuotes(line) : line));
  return withLowerCaseKeys(holdsDate(table) ? parseRepairing(quoted(), file) : table, file);
}

const holdsDate = (value: unknown): boolean =>
  value instanceof Date || (typeof value === 'object' && value !== null && Object.values(value).some(holdsDate));

const isTable = (value: unknown): value is Table =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

/** Lowers the names of settings and sections. Those within [controls] are the camera's, and stay. */
function withLowerCaseKeys(table: Table, file: string): Table {
  const lowered = new Map<string, unknown>();
  const within = (value: unknown): unknown => (isTable(value) ? withLowerCaseKeys(value, file) : value);
  for (const [written, given] of Object.entries(table)) {
    const key = written.toLowerCase();
    const value = Array.isArray(given) ? given.map(within) : key === 'controls' ? given : within(given);
    // [[Zone]] and [[zone]] are sections of one kind.
    const both = lowered.has(key) ? [lowered.get(key), value].flat() : undefined;
    if (both && !(Array.isArray(value) && both.every(isTable))) {
      throw new BadSetting(`${file}: ${key} is set twice, in different letter case; remove one`);
    }
    lowered.set(key, both ?? value);
  }
  return Object.fromEntries(lowered);
}

/** Mends `lines` in place, one at a time as the parser stops at them. */
function parseRepairing(lines: string[], file: string): Table {
  for (let repairs = 0; ; repairs++) {
    try {
      return parse(lines.join('\n'));
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      const line = lines[error.line - 1] ?? '';
      const repaired = repairLine(line);
      // The rest of the parser's message quotes the file, which may hold passwords.
      const reason = error.message.split('\n')[0]?.replace('Invalid TOML document: ', '');
      if (repaired === line || repairs === MAX_REPAIRS) throw new BadSetting(`${file} line ${error.line}: ${reason}`);
      lines[error.line - 1] = repaired;
    }
  }
}

function repairLine(line: string): string {
  const plain = line.replace(/[“”„]/g, '"').replace(/[‘’]/g, "'").replaceAll('\u00a0', ' ');
  return plain === line ? withQuotes(line) : plain;
}

function withQuotes(line: string): string {
  const [, key, value] = /^(\s*[\w.-]+\s*=)\s*([^\s"'[{#].*)$/.exec(line) ?? [];
  return key && value ? `${key} ${JSON.stringify(value.replace(/\s#.*/, '').trim())}` : line;
}

/** The line on which a key such as ['webhook', 1, 'url'] is set, or the nearest line that leads to it. */
export function lineOf(text: string, path: readonly unknown[]): number | undefined {
  const lines = text.split('\n');
  const keys: unknown[] = lines.map((line) => /^[\s[]*["']?([^\s"'=.[\]]+)/.exec(line)?.[1]?.toLowerCase());
  const after = (at: number, key: unknown): number => keys.indexOf(String(key).toLowerCase(), at + 1);
  let at = -1;
  for (const [depth, step] of path.entries()) {
    const [key, times] = typeof step === 'number' ? [path[depth - 1], step] : [step, 1];
    for (let n = 0; n < times && after(at, key) >= 0; n++) at = after(at, key);
  }
  return at < 0 ? undefined : at + 1;
}
