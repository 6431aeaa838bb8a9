// rclone's daemon, which runs only while it has work. One process keeps its connections from one file to the next.
// It listens on loopback, since 1.60 has no other way, with a password that only this process knows.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { text } from 'node:stream/consumers';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { parseJson } from '../../base/json.ts';
import { childEnvironment, killGroup } from '../targets/run-program.ts';
import { Failure } from '../targets/target.ts';

const RCLONE_MISSING = 'rclone is not installed; run sudo apt install rclone';
const IDLE_MS = 10_000;
const NOT_FOUND_STATUS = 127;
/** Ends rclone when its input closes, which happens however the notifier ends. */
const WRAPPER = 'umask 027; exec 3<&0; (read -r _ <&3; kill -9 0) 2>&- & exec rclone "$@" </dev/null';
const ARGUMENTS = [
  'rcd --rc-addr 127.0.0.1:0 --copy-links --buffer-size 0 --ask-password=false',
  '--low-level-retries 1 --contimeout 15s --rc-job-expire-duration 1s --rc-job-expire-interval 5s',
].flatMap((line) => line.split(' '));
/** Later versions would upload under another name and rename, which credentials that can only add may not do. */
const IN_PLACE = { RCLONE_INPLACE: 'true' };
/** An owner's own settings for rclone's log would hide the line that says where it listens. */
const LOG_VARIABLE = /^RCLONE_(LOG_.*|QUIET|SYSLOG)$/;
const ANSWER = v.looseObject({ error: v.optional(v.string()) });

/** What rclone said, which may hold secrets. */
export class RcloneError extends Error {
  readonly isNotFound: boolean;

  constructor(message: string, isNotFound = false) {
    super(message);
    this.isNotFound = isNotFound;
  }
}

interface Daemon {
  readonly child: ChildProcess;
  readonly port: number;
  readonly password: string;
}

export class Rclone {
  readonly #variables: () => Promise<Record<string, string>>;
  #daemon: Promise<Daemon> | undefined;
  #calls = 0;
  #idle = new AbortController();

  /** `variables` gives its settings, at each start. */
  constructor(variables: () => Promise<Record<string, string>>) {
    this.#variables = variables;
  }

  /** Calls a method of rclone's remote control. Aborting `signal` ends the work in rclone too. */
  async call(method: string, parameters: object, signal: AbortSignal): Promise<unknown> {
    this.#idle.abort();
    this.#calls++;
    try {
      this.#daemon ??= this.#start(signal);
      return await post(await this.#daemon, method, parameters, signal);
    } finally {
      if (--this.#calls === 0) void this.#stopWhenIdle();
    }
  }

  /** Has the next call begin afresh, with new connections and the config as it is now, unless other calls are under way. */
  reset(): void {
    if (this.#calls === 0) this.stop();
  }

  stop(): void {
    this.#daemon?.then(({ child }) => killGroup(child)).catch(() => {});
    this.#daemon = undefined;
  }

  async #stopWhenIdle(): Promise<void> {
    this.#idle = new AbortController();
    const { signal } = this.#idle;
    await clock.sleep(IDLE_MS, { signal, ref: false });
    if (!signal.aborted) this.stop();
  }

  async #start(signal: AbortSignal): Promise<Daemon> {
    const password = randomUUID();
    const login = { RCLONE_RC_USER: 'mywebcam', RCLONE_RC_PASS: password };
    const env = childEnvironment({ ...(await this.#variables()), ...IN_PLACE, ...login });
    for (const name of Object.keys(env)) if (LOG_VARIABLE.test(name)) delete env[name];
    signal.throwIfAborted();
    const child = spawn('sh', ['-c', WRAPPER, 'sh', ...ARGUMENTS], {
      env,
      stdio: ['pipe', 'ignore', 'pipe'],
      detached: true,
    });
    const giveUp = (): void => killGroup(child);
    signal.addEventListener('abort', giveUp);
    try {
      await once(child, 'spawn');
      return { child, password, port: await portOf(child) };
    } finally {
      signal.removeEventListener('abort', giveUp);
    }
  }
}

/** From the line in which it says where it listens. Its later lines repeat what its answers say. */
function portOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve, reject) => {
    let said: string | undefined = '';
    child.stderr?.setEncoding('utf8').on('data', (more) => {
      if (said === undefined) return;
      said += more;
      const port = /remote control on \[?http:\/\/127\.0\.0\.1:(\d+)\//.exec(said)?.[1];
      if (!port) return;
      said = undefined;
      resolve(Number(port));
    });
    child.on('close', (status) => {
      child.stdin?.destroy();
      const lastLine = said?.trim().split('\n').at(-1) || 'rclone ended as it started';
      reject(status === NOT_FOUND_STATUS ? new Failure('away', RCLONE_MISSING) : new RcloneError(lastLine));
    });
  });
}

async function post(daemon: Daemon, method: string, parameters: object, signal: AbortSignal): Promise<unknown> {
  const headers = { 'content-type': 'application/json' };
  const options = { method: 'POST', headers, auth: `mywebcam:${daemon.password}`, signal, agent: false };
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    request(`http://127.0.0.1:${daemon.port}/${method}`, options, resolve)
      .on('error', (error) => reject(signal.aborted ? error : new Failure('away', 'rclone ended unexpectedly')))
      .end(JSON.stringify(parameters));
  });
  const answer = parseJson(ANSWER, await text(response));
  if (response.statusCode === 200) return answer;
  throw new RcloneError(answer?.error ?? `rclone answered ${response.statusCode}`, response.statusCode === 404);
}
