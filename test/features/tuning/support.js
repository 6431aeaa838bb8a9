import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ask } from '../../../src/runtime/commands.ts';
import { hashPassword } from '../../../src/viewer/password-hash.ts';
import { start } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { configOf } from '../../viewer/viewer.js';

export const PASSWORD = 'open sesame';
export const GUARDED = `password-hash = "${await hashPassword(PASSWORD)}"\n`;
export const EDITABLE = `viewer-edit = true\n${GUARDED}`;

/** A demo watcher and a viewer that share one config, which `text` is the rest of. */
export async function tunableCamera(text = '', { head = EDITABLE, flags = [] } = {}) {
  const output = scratch();
  const whole = (rest) => `output = "${output}"\nsize = "320x240"\ninterval = 0.2\n${head}${rest}`;
  const config = configOf(whole(text));
  const viewer = start(['serve', '--listen', '127.0.0.1:0', '--config', config]);
  const status = () => ask(output, 'status');
  const request = async (path, { headers, ...options } = {}) => {
    const login = { Authorization: `Basic ${btoa(`me:${PASSWORD}`)}`, 'Mywebcam-Order': '1' };
    return fetch(new URL(path, camera.url), { headers: { ...login, ...headers }, ...options });
  };
  const camera = {
    ...{ output, config, status, request, file: join(output, '.tuning.json') },
    edit: (rest) => writeFileSync(config, whole(rest)),
    state: async () => (await request('/api/tuning')).json(),
    async save(settings, revision, options) {
      const body = JSON.stringify({ revision: revision ?? (await camera.state()).revision, settings });
      const response = await request('/api/tuning', { method: 'POST', body, ...options });
      return { status: response.status, ...(await response.json()) };
    },
    async start() {
      camera.watcher = start(['demo', '--config', config, ...flags]);
      await expect.poll(status, { timeout: 20_000 }).toSatisfy((now) => now?.frames > 0 || now?.armed === false);
    },
    async stop() {
      camera.watcher.child.kill();
      await camera.watcher.done;
    },
    reload: () => camera.watcher.child.kill('SIGHUP'),
  };
  await camera.start();
  await expect.poll(() => viewer.stderr, { timeout: 30_000 }).toMatch(/Serving http/);
  [camera.url] = /http:\S+/.exec(viewer.stderr);
  return camera;
}
