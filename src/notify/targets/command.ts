// Runs the user's program for each message.
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import { expandHome } from '../../settings/home.ts';
import type { Settings } from '../../settings/schema.ts';
import type { Message } from '../message.ts';
import { runProgram, sealDescriptors } from './run-program.ts';
import { Failure, type FailureKind, quoted, type Target } from './target.ts';

/** EX_DATAERR and EX_TEMPFAIL of sysexits.h, as mail programs use them. */
const FAILURE_KINDS: Record<number, FailureKind> = { 65: 'refused', 75: 'away' };
const VARIABLES = ['event', 'camera', 'time', 'text', 'id', 'seq', 'picture', 'score', 'url', 'muted'] as const;

export function commandTarget({ run: [program = '', ...args] }: Settings['command'][number]): Target {
  sealDescriptors();
  return {
    async send({ message }, signal, timeoutSeconds) {
      const run = { args, variables: environment(message), input: `${JSON.stringify(message)}\n` };
      const start = async () => runProgram({ ...run, program: expandHome(program) }, signal);
      const failed = await start().catch((error) => Promise.reject(notStarted(program, error)));
      if (!failed) return;
      if (signal.aborted) throw new Failure('error', `took longer than its timeout of ${timeoutSeconds} s`);
      // Short arguments are flags, and hiding every "-s" would garble the line.
      const secrets = args.filter((arg) => arg.length > 5);
      const detail = quoted(failed.lines.at(-1) ?? '', secrets);
      throw new Failure(FAILURE_KINDS[failed.status] ?? 'error', failed.ending, { detail });
    },
  };
}

/** Every variable is always set, so that a script may use `set -u`. */
function environment(message: Message): Record<string, string> {
  const own = VARIABLES.map((field) => [
    `MYWEBCAM_${field.toUpperCase()}`,
    `${message[field] ?? ''}`.replaceAll('\0', ''),
  ]);
  const kinds = message.objects?.map(({ kind }) => kind).join(' ') ?? '';
  const findings = { MYWEBCAM_OBJECTS: kinds, MYWEBCAM_UNCHECKED: message.unchecked ? 'true' : '' };
  return {
    ...Object.fromEntries(own),
    ...findings,
    MYWEBCAM_ZONES: message.zones?.join(',').replaceAll('\0', '') ?? '',
  };
}

function notStarted(program: string, error: unknown): Failure {
  if (error instanceof Fault) return new Failure('away', `cannot be started: its path ${error.message}`);
  const unsplit = codeOf(error) === 'ENOENT' && program.includes(' ');
  const cure = unsplit ? 'write it as a list, run = ["program", "argument"]' : 'check its path and permissions';
  return new Failure('away', `cannot be started: ${reasonOf(error)}; ${cure}`);
}
