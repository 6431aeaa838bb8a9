import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { onTestFinished } from 'vitest';
import { httpSource } from '../../src/capture/http/source.ts';
import { cameraUrl } from '../../src/capture/url.ts';
import { jpegOf, room } from './pictures.js';

export const JPEG = await jpegOf(room());
const PASSWORD = 'p#é/?%';
export const BASIC = `Basic ${Buffer.from(`me:${PASSWORD}`).toString('base64')}`;

export const snapshot = (_, response) =>
  response.writeHead(200, { 'content-type': 'image/jpeg', 'content-length': JPEG.length }).end(JPEG);

/** `logins` has the scheme of each request's Authorization header, or 'none'. */
export async function camera(answer, host = '127.0.0.1') {
  const seen = { logins: [], connections: 0 };
  const server = createServer((request, response) => {
    seen.logins.push(request.headers.authorization?.split(' ')[0] ?? 'none');
    answer(request, response, seen.logins.length);
  });
  await once(server.on('connection', () => seen.connections++).listen(0, host), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const address = `${host}:${server.address().port}`;
  return Object.assign(seen, { address, url: (password = PASSWORD) => `http://me:${password}@${address}/a?b=c` });
}

export async function open(url, interval = 0, options = {}) {
  const stream = await httpSource(cameraUrl(url), { interval, ...options }).open();
  onTestFinished(() => stream.close());
  return stream;
}

/** The bytes of the next frames. */
export async function read(stream, count = 1) {
  const frames = [];
  while (frames.length < count) {
    const frame = await stream.read();
    if (frame !== 'nothing') frames.push(Buffer.from(frame.data));
  }
  return frames;
}

/** The fields of a request's Digest login, if it is right by RFC 7616. */
export function digestOf({ headers, url }, algorithm = 'MD5') {
  const pairs = (headers.authorization ?? '').matchAll(/(\w+)=(?:"([^"]*)"|([^, ]*))/g);
  const fields = Object.fromEntries([...pairs].map(([, name, quoted, bare]) => [name, quoted ?? bare]));
  const { nonce, cnonce, nc, qop } = fields;
  const name = { MD5: 'md5', 'SHA-256': 'sha256', 'SHA-512-256': 'sha512-256' }[algorithm.replace('-sess', '')];
  const hash = (...parts) => createHash(name).update(parts.join(':')).digest('hex');
  const secret = hash('me', 'a, b', PASSWORD);
  const key = algorithm.endsWith('-sess') ? hash(secret, nonce, cnonce) : secret;
  const right = hash(key, nonce, ...(qop ? [nc, cnonce, qop] : []), hash('GET', url));
  return fields.response === right && fields.uri === url ? fields : undefined;
}

/** An MJPEG camera that sends whatever `next` gives, in real time. Resolves to its address. */
export async function streamingCamera(next, fps = 10) {
  const { address } = await camera(async (_, response) => {
    response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=frame' });
    while (!response.destroyed) {
      const jpeg = await next();
      response.write(Buffer.concat([Buffer.from(`--frame\r\nContent-Length: ${jpeg.length}\r\n\r\n`), jpeg]));
      await setTimeout(1000 / fps - (performance.now() % (1000 / fps)));
    }
  });
  return `http://${address}/`;
}
