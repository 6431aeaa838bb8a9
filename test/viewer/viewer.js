import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { expect, onTestFinished } from 'vitest';
import { createApp } from '../../dist/viewer/app.js';
import { ask } from '../../src/runtime/commands.ts';
import { createLog } from '../../src/runtime/log.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { limitedServer } from '../../src/viewer/main.ts';
import { start } from '../support/cli.js';
import { scratch } from '../support/folders.js';

export const DAY = '2024-03-05';
export const at = (clock, day = DAY) => Date.parse(`${day}T${clock}`);

export function configOf(text) {
  const file = join(scratch(), 'config.toml');
  writeFileSync(file, text);
  return file;
}

/** Sends the path and the headers as they are given, which fetch would not. */
export async function call(url, path, options) {
  const [response] = await once(request(url, { path, agent: false, ...options }).end(), 'response');
  const body = Buffer.concat(await response.toArray());
  return { status: response.statusCode, headers: response.headers, body, text: body.toString() };
}

/** Runs the viewer on a free port of loopback. */
export async function startViewer(output, config = '', options = {}) {
  const run = start(['serve', '--listen', '127.0.0.1:0', '--output', output, '--config', configOf(config)], options);
  await expect.poll(() => run.stderr, { timeout: 30_000 }).toMatch(/Serving http/);
  const [url] = /http:\S+/.exec(run.stderr);
  const get = (path, options) => call(url, path, options);
  return Object.assign(run, { url, get, json: async (path) => JSON.parse((await get(path)).text) });
}

export async function startDemo(output, config = '') {
  const run = start([
    'demo',
    '--size',
    '320x240',
    '--interval',
    '0.2',
    '--output',
    output,
    '--config',
    configOf(config),
  ]);
  await expect.poll(async () => (await ask(output, 'status'))?.state).toBe('watching');
  return run;
}

export const setupOf = (name) => ({ settings: loadSettings(), output: scratch(), service: instance(name) });

/** The built viewer in this process, for cameras that are not installed and limits that are not settings. */
export async function serverOf(setups, stalledMs = 20_000) {
  const server = limitedServer(getRequestListener(createApp(setups, undefined, createLog('silent')).fetch), stalledMs);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return { server, url: `http://127.0.0.1:${server.address().port}/` };
}
