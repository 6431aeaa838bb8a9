// The browsers that are logged in. Each holds a random token, of which the file has only a digest. So neither the config
// nor the file lets anyone in.
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../base/clock.ts';
import { codeOf, Fault, reasonOf } from '../base/fault.ts';
import { syncFolderOf, writeAtomically } from '../base/files.ts';
import { parseJson } from '../base/json.ts';
import { Serial } from '../base/serial.ts';
import { DAY_MS } from '../base/time.ts';
import type { Log } from '../runtime/log.ts';
import { serviceStateFolder, stateFolder } from '../runtime/state-folder.ts';
import type { Address } from '../settings/viewer.ts';

/** Since the page was last opened. Browsers keep a cookie for at most 400 days. */
export const LOGIN_LASTS_MS = 365 * DAY_MS;
const MAX_LOGINS = 100;

const STORED = v.object({
  id: v.pipe(v.string(), v.regex(/^[0-9a-f]{8}$/)),
  /** A digest of the password's hash. The logins hold only for that one. */
  password: v.string(),
  /** Each token's digest, and when it was last renewed. Oldest first. */
  logins: v.array(v.tuple([v.string(), v.number()])),
});

const digestOf = (text: string): string => createHash('sha256').update(text).digest('base64url');
/** Shared, since a change of password makes new `Logins` for the same file. */
const saves = new Serial();

/** None for a viewer on a port that is chosen anew at each start. */
export function loginsFile({ host, port }: Address): string | undefined {
  if (serviceStateFolder()) return join(stateFolder(), 'logins.json');
  return port === 0 ? undefined : join(stateFolder(), `logins-${host}-${port}.json`);
}

export class Logins {
  /** Tells this viewer's cookies from another's. A browser sends them to every port of a host. */
  readonly id: string;
  readonly #file: string | undefined;
  readonly #password: string;
  readonly #renewedMs: Map<string, number>;
  readonly #log: Log;

  constructor(file: string | undefined, hash: string, log: Log) {
    this.#file = file;
    this.#log = log;
    this.#password = digestOf(hash);
    const stored = this.#read();
    const isOutdated = stored !== undefined && stored.password !== this.#password;
    this.id = stored?.id ?? randomBytes(4).toString('hex');
    this.#renewedMs = new Map(isOutdated ? [] : stored?.logins);
    // Or going back to the old password would bring its logins back.
    if (isOutdated) void this.#save();
  }

  has(token: string): boolean {
    return this.#ageMs(token) < LOGIN_LASTS_MS;
  }

  /** Gives the new login's token. */
  async start(): Promise<string> {
    const token = randomBytes(32).toString('base64url');
    await this.#stamp(token);
    return token;
  }

  /** At most once a day, to spare the disk. */
  async renew(token: string): Promise<void> {
    if (this.has(token) && Math.abs(this.#ageMs(token)) >= DAY_MS) await this.#stamp(token);
  }

  async end(token: string): Promise<void> {
    if (!this.#renewedMs.delete(digestOf(token)) || (await this.#save()) || !this.#file) return;
    // Otherwise the next start would bring this login back. A full disk still lets a file be removed.
    await rm(this.#file, { force: true }).catch(() => {});
    if (existsSync(this.#file)) throw new Fault(`Cannot store the logout in ${this.#file}; change the password`);
  }

  #ageMs(token: string): number {
    return clock.wallMs() - (this.#renewedMs.get(digestOf(token)) ?? -Infinity);
  }

  async #stamp(token: string): Promise<void> {
    const digest = digestOf(token);
    this.#renewedMs.delete(digest);
    this.#renewedMs.set(digest, clock.wallMs());
    for (const surplus of [...this.#renewedMs.keys()].slice(0, -MAX_LOGINS)) this.#renewedMs.delete(surplus);
    await this.#save();
  }

  #read(): v.InferOutput<typeof STORED> | undefined {
    if (!this.#file) return undefined;
    try {
      const stored = parseJson(STORED, readFileSync(this.#file, 'utf8'));
      if (!stored) throw new Fault('it is damaged');
      return stored;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      this.#log.warn(`Cannot read ${this.#file}: ${reasonOf(error)}; everyone must log in again`);
    }
  }

  /** False if it failed. */
  #save(): Promise<boolean> {
    const file = this.#file;
    return saves.run(async () => {
      if (!file) return true;
      try {
        await mkdir(dirname(file), { recursive: true, mode: 0o700 });
        const stored = { id: this.id, password: this.#password, logins: [...this.#renewedMs] };
        await writeAtomically(file, JSON.stringify(stored), { mode: 0o600 });
        await syncFolderOf(file);
        return true;
      } catch (error) {
        this.#log.warn(`Cannot write ${file}: ${reasonOf(error)}; until it can be, logins end when the viewer exits`);
        return false;
      }
    });
  }
}
