import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, test } from 'vitest';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { listenOnLoopback } from '../notify/support.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { DOCUMENTED, nginx } from './nginx.js';
import { call, startDemo, startViewer } from './viewer.js';

const withHeaders = (lines) => DOCUMENTED.replace(/^ *proxy_set_header.*$/m, lines);

for (const [name, block] of Object.entries({
  'the documented block': DOCUMENTED,
  'the documented block over HTTP/1.1': withHeaders('$&\nproxy_http_version 1.1;'),
  "a block that passes on the caller's Host": withHeaders('$&\nproxy_set_header Host $host;'),
  'a bare proxy_pass over HTTP/1.0': withHeaders('proxy_http_version 1.0;'),
})) {
  needs('nginx', 'openssl')(`without a password nobody is answered through ${name}`, async () => {
    const request = await nginx(block, await startViewer(scratch()));
    for (const host of ['localhost', '127.0.0.1:8080', 'camera.example.org']) {
      const response = await request('/api/days', { headers: { host } });
      expect(response.statusCode).toBe(403);
      expect(String(await response.toArray())).toMatch(/no proxy.*mywebcam password/);
    }
  });
}

needs('nginx', 'openssl')('with a password the documented block serves the page and the stream', async () => {
  const output = scratch();
  await startDemo(output);
  const viewer = await startViewer(output, `password-hash = "${await hashPassword('open sesame')}"`);
  const request = await nginx(DOCUMENTED, viewer);
  expect((await request('/', { headers: { host: 'localhost' } })).statusCode).toBe(401);
  expect((await request('/', { auth: 'me:open sesame' })).statusCode).toBe(200);
  const [start] = await once(await request('/stream.mjpg', { auth: 'me:open sesame' }), 'data');
  expect(String(start)).toContain('image/jpeg');
});

test("without a password any proxy's header is refused, and a tunnel is answered", async () => {
  const viewer = await startViewer(scratch());
  const names = ['Forwarded', 'Via', 'X-Forwarded-For', 'X-Forwarded-Proto', 'X-Real-IP', 'CF-Connecting-IP'];
  for (const name of names) {
    for (const value of ['127.0.0.1', ''])
      expect((await viewer.get('/api/days', { headers: { [name]: value } })).status, name).toBe(403);
  }
  const tunnel = createServer((near) => near.pipe(connect(new URL(viewer.url).port, '127.0.0.1')).pipe(near));
  expect((await call(`http://127.0.0.1:${await listenOnLoopback(tunnel)}`, '/api/days')).status).toBe(200);
});
