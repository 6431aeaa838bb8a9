// Real servers on loopback for copies to go to, and lines to them that can be slow or cut.
import { execFileSync, spawn } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer as createHttpServer, request as httpRequest } from 'node:http';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { scratch } from './folders.js';
import { freePort } from './ports.js';

const USER = 'camerauser';
const PASSWORD = 'right-horse-battery-7';
/** The folder on each server, which S3 calls a bucket. */
const FOLDER = 'copies';

const obscured = (password) => execFileSync('rclone', ['obscure', '-'], { input: password, encoding: 'utf8' }).trim();

function hostKey() {
  const file = join(scratch(), 'host-key');
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'prime256v1' });
  writeFileSync(file, privateKey.export({ type: 'sec1', format: 'pem' }));
  return file;
}

/** For each kind: what `rclone serve` needs in its environment, and a client's section of rclone.conf. */
const KINDS = {
  webdav: {
    server: () => ({ RCLONE_USER: USER, RCLONE_PASS: PASSWORD }),
    client: (port, password) => ({ url: `http://127.0.0.1:${port}`, user: USER, pass: obscured(password) }),
  },
  sftp: {
    server: () => ({ RCLONE_USER: USER, RCLONE_PASS: PASSWORD, RCLONE_KEY: hostKey() }),
    client: (port, password) => ({ host: '127.0.0.1', port, user: USER, pass: obscured(password) }),
  },
  s3: {
    server: () => ({ RCLONE_AUTH_KEY: `"${USER},${PASSWORD}"` }),
    client: (port, password) => ({
      provider: 'Other',
      endpoint: `http://127.0.0.1:${port}`,
      access_key_id: USER,
      secret_access_key: password,
    }),
  },
};

const section = (name, values) =>
  `[${name}]\n${Object.entries(values)
    .map(([key, value]) => `${key} = ${value}\n`)
    .join('')}\n`;

function configFile(text) {
  const file = join(scratch(), 'rclone.conf');
  writeFileSync(file, text, { mode: 0o600 });
  return file;
}

/** A remote as a client sees it: `copy` is its [[copy]] section, and `secrets` are what must never be shown. */
function described(server, { port = server.port, password = PASSWORD } = {}) {
  const values = KINDS[server.kind].client(port, password);
  const name = `${server.kind}${port}`;
  const text = section(name, { type: server.kind, ...values });
  const [to, config] = [`${name}:${FOLDER}`, configFile(text)];
  const secrets = [password, values.pass].filter(Boolean);
  return { ...server, port, text, to, config, secrets, copy: { to, 'rclone-config': config } };
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return server.address().port;
}

const accepts = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => resolve(Boolean(socket.destroy())));
    socket.on('error', () => resolve(false));
  });

/**
 * A server of this kind, 'webdav', 'sftp' or 's3', with a login. What is sent to `to` lies in `folder`.
 * `rclone` is the program that serves; Debian's 1.60 cannot serve S3.
 */
export async function remote(kind, { rclone = 'rclone' } = {}) {
  const [root, port] = [scratch(), await freePort()];
  const folder = join(root, FOLDER);
  mkdirSync(folder);
  const flags = ['--addr', `127.0.0.1:${port}`, '--config', configFile(''), '--cache-dir', scratch()];
  const child = spawn(rclone, ['serve', kind, root, ...flags, '--dir-cache-time', '1s'], {
    env: { PATH: process.env.PATH, ...KINDS[kind].server() },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  await expect.poll(async () => (await accepts(port)) || log, { timeout: 30_000 }).toBe(true);
  return described({ kind, root, folder, port, log: () => log });
}

/** The same remote, with a config that has the wrong password. */
export const withWrongPassword = (server) => described(server, { password: 'wrong-horse-battery-8' });

/**
 * A WebDAV or S3 remote behind a gate that lets files be listed, read and added, and answers 403 to deleting, renaming
 * and overwriting. As on S3, an upload that breaks off leaves nothing. `requests` and `refused` hold "METHOD /path".
 */
export async function addOnly(server) {
  const [requests, refused] = [[], []];
  const isAllowed = ({ method, headers }, { pathname, searchParams }) => {
    if (['GET', 'HEAD', 'OPTIONS', 'PROPFIND', 'MKCOL'].includes(method)) return true;
    if (!['PUT', 'POST'].includes(method) || searchParams.has('delete') || headers['x-amz-copy-source']) return false;
    return pathname === `/${FOLDER}` || !existsSync(join(server.root, decodeURIComponent(pathname)));
  };
  const gate = createHttpServer(async (request, response) => {
    const { method, url: path, headers } = request;
    const body = await request.toArray().catch(() => undefined);
    if (!body) return;
    const url = new URL(path, 'http://127.0.0.1');
    requests.push(`${method} ${url.pathname}`);
    if (!isAllowed(request, url)) {
      refused.push(`${method} ${url.pathname}`);
      const denied = '<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>';
      return response.writeHead(403).end(server.kind === 's3' ? denied : 'Forbidden');
    }
    httpRequest({ host: '127.0.0.1', port: server.port, method, path, headers, agent: false }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    })
      .on('error', () => response.destroy())
      .end(Buffer.concat(body));
  });
  onTestFinished(() => gate.closeAllConnections());
  return { ...described(server, { port: await listening(gate) }), requests, refused };
}

/** An encrypted remote on top of another. `folder` holds what the server sees, and `decrypt()` gives a plain folder. */
export function encrypted(server) {
  const password = 'secret-staple-paper-9';
  const values = { type: 'crypt', remote: server.to, password: obscured(password) };
  const name = `secret${server.port}`;
  const text = server.text + section(name, values);
  const [to, config] = [`${name}:`, configFile(text)];
  const secrets = [...server.secrets, password, values.password];
  const local = configFile(section(name, { ...values, remote: server.folder }));
  const decrypt = () => {
    const plain = scratch();
    execFileSync('rclone', ['copy', '--quiet', '--config', local, to, plain]);
    return plain;
  };
  return { ...server, text, to, config, secrets, copy: { to, 'rclone-config': config }, decrypt };
}

/**
 * The same remote at the end of a line. `line.set(state)` makes it 'up', 'down' (connections are reset), 'silent'
 * (they are accepted, and nothing passes) or a number, the bytes a second that all uploads share.
 * `line.connections` and `line.bytes` count what clients have opened and sent, and `line.open` what is open now.
 */
export async function overLine(server, state = 'up') {
  const clients = new Set();
  let freeAt = 0;
  const line = {
    connections: 0,
    bytes: 0,
    get open() {
      return clients.size;
    },
    set(next) {
      state = next;
      if (state === 'down') for (const client of clients) client.resetAndDestroy();
    },
  };
  const PACKET = 4096;
  async function carry(from, to, isUpload) {
    for await (const chunk of from.iterator({ destroyOnReturn: false })) {
      for (let at = 0; at < chunk.length && !to.destroyed; at += PACKET) {
        const packet = chunk.subarray(at, at + PACKET);
        while (state === 'silent' && !to.destroyed) await setTimeout(50);
        if (isUpload && typeof state === 'number') {
          freeAt = Math.max(freeAt, performance.now()) + (1000 * packet.length) / state;
          await setTimeout(freeAt - performance.now());
        }
        if (isUpload) line.bytes += packet.length;
        to.write(packet);
      }
    }
    to.end();
  }
  const proxy = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    line.connections++;
    client.on('error', () => {});
    if (state === 'down') return client.resetAndDestroy();
    const far = connect({ host: '127.0.0.1', port: server.port, allowHalfOpen: true, noDelay: true });
    const cut = () => [client, far].map((socket) => socket.destroy());
    far.on('error', cut);
    clients.add(client.on('close', () => clients.delete(client) && far.destroy()));
    carry(client, far, true).catch(cut);
    carry(far, client, false).catch(cut);
  });
  onTestFinished(() => line.set('down'));
  return { ...described(server, { port: await listening(proxy) }), line };
}
