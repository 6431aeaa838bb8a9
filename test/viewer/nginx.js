import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { certificate } from '../notify/support.js';
import { scratch } from '../support/folders.js';
import { freePort } from '../support/ports.js';

export const [, DOCUMENTED] = /```nginx\n(.*?)```/s.exec(
  readFileSync(join(import.meta.dirname, '../../docs/viewer.md')),
);

/** Runs this server block before a viewer, with only its addresses and certificate changed. */
export async function nginx(block, viewer) {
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
  return Object.assign(request, { url: `https://127.0.0.1:${port}/` });
}
