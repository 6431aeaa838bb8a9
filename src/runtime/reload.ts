// Applying a changed config while running: on SIGHUP, or when `systemctl reload` asks and waits for the answer.

import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { clock } from '../base/clock.ts';
import { messageOf } from '../base/fault.ts';
import { Serial } from '../base/serial.ts';
import { localTime } from '../base/time.ts';
import type { Log } from './log.ts';
import { type Outcome, RELOAD, reloadSocket } from './reload-socket.ts';
import { onHangUp } from './signals.ts';

/** Changes all or, if it throws, nothing. Returns a sentence about what it had to leave as it was. */
type Apply = () => Promise<string | undefined>;

export class Reloader {
  /** Why the config and the process differ, until a reload finds that they do not. */
  problem: string | undefined;
  /** When the last good one was. */
  reloaded: string | undefined;
  readonly #apply: Apply;
  readonly #log: Log;
  readonly #turns = new Serial();
  #changed = (): void => {};

  constructor(apply: Apply, log: Log) {
    this.#apply = apply;
    this.#log = log;
  }

  /** `changed` is called after each try, before whoever asked is answered. It keeps no process alive. */
  async listen(changed: () => void): Promise<void> {
    this.#changed = changed;
    onHangUp(() => void this.reload());
    const path = process.env.NOTIFY_SOCKET && reloadSocket();
    if (!path) return;
    const server = createServer((client) => {
      client.unref().on('error', () => {});
      client.once('data', async (word) =>
        client.end(String(word) === RELOAD ? JSON.stringify(await this.reload()) : ''),
      );
    });
    rmSync(path, { force: true });
    await once(server.listen(path).unref(), 'listening');
    chmodSync(path, 0o600);
  }

  reload(): Promise<Outcome> {
    return this.#turns.run(() => this.#reload().finally(this.#changed));
  }

  async #reload(): Promise<Outcome> {
    try {
      this.problem = await this.#apply();
      this.reloaded = localTime(clock.wallMs());
      this.#log.info('Reloaded the config');
      return { ok: true };
    } catch (error) {
      this.problem = `Not reloaded, so the old settings still apply: ${messageOf(error)}`;
      return { ok: false, why: this.problem };
    }
  }
}
