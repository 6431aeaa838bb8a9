import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { certificate, listenOnLoopback } from '../notify/support.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { call, startDemo, startViewer } from './viewer.js';

const [, DOCUMENTED] = /```nginx\n(.*?)```/s.exec(readFileSync(join(import.meta.dirname, '../../docs/viewer.md')));
const withHeaders = (lines) => DOCUMENTED.replace(/^ *proxy_set_header.*$/m, lines);

/** Runs this server block before a viewer, with only its addresses and certificate changed. */
async function nginx(block, viewer) {
  const [folder, port, { cert, key }] = [scratch(), await freePort(), certificate('proxy')];
  const server = block
    .replace('443', `127.0.0.1:${port}`)
    .replace('http://127.0.0.1:8080/', viewer.url)
    .replace('/etc/ssl/camera.pem', cert)
    .replace('/etc/ssl/private/camera.key', key);
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `daemon off; master_process off; pid pid; events {} http { access_log off; ${paths.join('')} ${server} }`;
  writeFileSync(join(folder, 'nginx.conf'), config);
  const child = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {
    env: { PATH: `${process.env.PATH}:/usr/sbin` },
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const request = async (path, options) => {
    const trusting = { ca: readFileSync(cert), checkServerIdentity: () => {}, servername: '', agent: false };
    const [response] = await once(get({ host: '127.0.0.1', port, path, ...trusting, ...options }), 'response');
    onTestFinished(() => void response.destroy());
    return response;
  };
  await expect.poll(() => request('/')).toBeDefined();
  return request;
}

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
