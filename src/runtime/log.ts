import { fstatSync } from 'node:fs';
import { type Logger, pino } from 'pino';
import { plainText } from '../base/text.ts';
import { timeOfDay } from '../base/time.ts';

export type Log = Pick<Logger, 'info' | 'warn' | 'error'>;
type Format = 'text' | 'json' | 'silent';

/** By pino's level: the syslog priority, and the word that a terminal shows. */
const LEVELS: Record<number, readonly [priority: number, label: string]> = {
  20: [7, ''],
  30: [6, ''],
  40: [4, 'Warning: '],
  50: [3, 'Error: '],
};

/** Logs to standard error: sentences, or pino's JSON. In the journal either carries its priority. */
export const createLog = (format: Format): Log => createLogger(format, 'info');

/** Where a camera's conversation goes. Undefined unless it is wanted. */
export function createTrace(settings: {
  'log-format': Format;
  'log-level': string;
}): ((line: string) => void) | undefined {
  const log = settings['log-level'] === 'debug' ? createLogger(settings['log-format'], 'debug') : undefined;
  return log && ((line) => log.debug('%s', line));
}

function createLogger(format: Format, lowest: 'info' | 'debug'): Logger {
  const journal = inJournal();
  const write = (line: string): void => {
    const { level, time, msg } = JSON.parse(line) as { level: number; time: number; msg: string };
    const [priority, label] = LEVELS[level] ?? [6, ''];
    const sentence = journal ? plainText(msg) : `${timeOfDay(time)} ${label}${plainText(msg)}`;
    process.stderr.write(`${journal ? `<${priority}>` : ''}${format === 'json' ? line : `${sentence}\n`}`);
  };
  return pino({ base: undefined, level: format === 'silent' ? 'silent' : lowest }, { write });
}

/** The variable is inherited by terminals too, so it counts only if it names our own stream. */
function inJournal(): boolean {
  const { dev, ino } = fstatSync(2);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}
