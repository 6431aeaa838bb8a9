// Telegram, Discord, Slack and the rest, through the program apprise.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { unescape as decode } from 'node:querystring';
import { pathToFileURL } from 'node:url';
import { codeOf, reasonOf } from '../../base/fault.ts';
import type { Settings } from '../../settings/schema.ts';
import { isAlarm, type Message, subjectOf } from '../message.ts';
import { bodyOf, titleOf } from '../wording.ts';
import { type FailedRun, runProgram, sealDescriptors } from './run-program.ts';
import { asFailure, Failure, quoted, type Target } from './target.ts';

const MISSING = 'Apprise is not installed; run sudo apt install apprise';
/** It exits with 1 whatever went wrong, so only its log tells an outage from a mistake. */
const AWAY = /connection (error|exception)|socket (error|exception)|error=(408|425|429|502|503|504)\b/i;
const BAD_URL = /must specify at least one server URL/i;
const COMPLAINT = / - (?:WARNING|ERROR) - (.*)/;

export function appriseTarget({ url, attach }: Settings['apprise'][number]): Target {
  sealDescriptors();
  const post = async (
    message: Message,
    picture: string | undefined,
    signal: AbortSignal,
    timeoutSeconds: number,
  ): Promise<void> => {
    const args = ['-v', `--title=${titleOf(message)}`, `--notification-type=${typeOf(message)}`];
    if (picture) args.push(`--attach=${pathToFileURL(picture)}`);
    // Every local user can read a program's arguments, and only its own user its environment.
    const run = {
      program: 'apprise',
      args,
      variables: { APPRISE_URLS: withTimeouts(url, timeoutSeconds) },
      input: message.url ? `${bodyOf(message)}\n${message.url}` : bodyOf(message),
      readStdout: true,
    };
    const failed = await runProgram(run, signal).catch((error) => {
      throw new Failure('away', codeOf(error) === 'ENOENT' ? MISSING : `cannot be started: ${reasonOf(error)}`);
    });
    if (failed) throw signal.aborted ? signal.reason : failureOf(failed, url);
  };
  return {
    /** Said before the first alarm needs it. */
    get warning() {
      return process.env.PATH?.split(':').some((folder) => existsSync(join(folder, 'apprise'))) ? undefined : MISSING;
    },
    async send({ message }, signal, timeoutSeconds) {
      const picture = attach ? message.picture : undefined;
      await post(message, picture, signal, timeoutSeconds).catch((error) => {
        // The picture may be what the service will not take.
        if (!picture || asFailure(error).kind === 'away') throw error;
        return post(message, undefined, signal, timeoutSeconds);
      });
    },
  };
}

/**
 * Sets Apprise's connect and read timeouts, unless the URL does. Both default to 4 s, so a slower service would get
 * a message again at every try. Some services, such as mail, use the connect timeout for reading too.
 */
export function withTimeouts(url: string, seconds: number): string {
  const query = url.split(/\?(.*)/)[1];
  const given = new URLSearchParams(query?.toLowerCase().replaceAll(';', '&'));
  const added = ['cto', 'rto'].filter((name) => !given.has(name)).map((name) => `${name}=${seconds}`);
  if (added.length === 0) return url;
  return `${url}${query === undefined ? '?' : query && '&'}${added.join('&')}`;
}

/** Services show it as a colour or an icon. */
function typeOf(message: Message): string {
  const subject = subjectOf(message);
  if (!subject) return message.well === false ? 'failure' : 'info';
  if (!isAlarm(message)) return 'success';
  return subject === 'motion' ? 'warning' : 'failure';
}

function failureOf({ ending, lines }: FailedRun, url: string): Failure {
  const complaints = lines.flatMap((line) => COMPLAINT.exec(line)?.[1] ?? []);
  // What it says of a URL that it cannot read is mostly that URL.
  if (complaints.some((line) => BAD_URL.test(line))) {
    return new Failure('error', 'Apprise does not understand the url; see apprise --details');
  }
  const detail = quoted(complaints[0] ?? lines.at(-1) ?? '', secretsOf(url));
  if (complaints.some((line) => AWAY.test(line))) return new Failure('away', 'the service is away or busy', { detail });
  return new Failure('error', `Apprise could not send, and ${ending}; check the url`, { detail });
}

/** Any part may be a token, even the one where a host would be. */
function secretsOf(url: string): string[] {
  const rest = url.slice(url.indexOf('//') + 2);
  const parts = rest.split(/[/?&=:@,#]/).filter((part) => part.length > 3);
  return [rest, ...parts].flatMap((part) => [part, decode(part)]);
}
