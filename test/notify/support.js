import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { expect, onTestFinished } from 'vitest';
import { listen } from '../../src/runtime/socket.ts';
import { start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { openStore, shot } from '../support/store.js';

/** A real store, and a config with these sections for notifiers that follow it. */
export function box(sections, output = scratch(), storeOptions = {}) {
  const state = scratch();
  const config = join(scratch(), 'config.toml');
  const configure = (sections) => writeFileSync(config, stringify({ output, ...sections }));
  configure(sections);
  const store = openStore(output, storeOptions);
  let last = 0;
  const now = () => {
    last = Math.max(last + 1, Date.now());
    return last;
  };
  const run = (args = [], env = {}, options = {}) =>
    start(['notify', '--config', config, ...args], { env: { STATE_DIRECTORY: state, ...env }, ...options });
  return {
    ...{ output, state, store, config, configure, run, now },
    /** Starts a notifier and waits until it is at work. */
    async notifier(env) {
      const notifier = run([], env);
      await expect.poll(() => notifier.stderr).toContain('Notifying');
      return notifier;
    },
    begin(time = now(), bytes = 1000) {
      store.begin('motion', shot(time, bytes));
      return store.idle();
    },
    end(time = now()) {
      store.end('motion', time, false);
      return store.idle();
    },
    async motion(time = now(), bytes = 1000) {
      await this.begin(time, bytes);
      await this.end(time);
    },
    /** Answers on the watcher's socket with a status that the test can change. */
    async watcher() {
      const status = { state: 'watching', motion: false, score: 12.3, saved: 1, dropped: 0, free: 5e9, problems: {} };
      const stop = await listen(output, { status: () => ({ ...status, output }) });
      onTestFinished(stop);
      return { status, stop };
    },
  };
}

export async function listenOnLoopback(server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** A web server. `answer` may return a status, or [status, headers, body], or 'never'. */
export async function receiver(answer = () => 200, port = 0) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray().catch(() => []));
    const { headers, method } = request;
    const json = headers['content-type'] === 'application/json' && body.length ? JSON.parse(body) : undefined;
    const seen = { url: new URL(request.url, url), method, headers, body, json, at: performance.now() };
    const [status, more, text] = [answer(seen) ?? 200].flat();
    requests.push({ ...seen, status });
    if (status !== 'never') response.writeHead(status, more).end(text);
  });
  const url = `http://127.0.0.1:${await listenOnLoopback(server, port)}`;
  const taken = () => requests.filter(({ status }) => status === 200);
  return { url, requests, taken, events: () => taken().map(({ json }) => json.event) };
}

/** A self-signed certificate for 127.0.0.1. */
export function certificate(name) {
  const [cert, key] = ['cert.pem', 'key.pem'].map((file) => join(scratch(), file));
  const flags = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...flags.split(' '), '-subj', `/CN=${name}`, '-out', cert, '-keyout', key], {
    stdio: 'ignore',
  });
  return { cert, key };
}

export const PAIR = ['motion-started', 'motion-ended'];
