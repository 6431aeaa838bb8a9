// Snapshots, redirects, and answers that are not what they are called.
import { expect, test } from 'vitest';
import { Outage } from '../../src/capture/source.ts';
import { BASIC, camera, JPEG, open, read, snapshot } from '../support/http-camera.js';
import { room, sharpFrom } from '../support/pictures.js';

const raw = (head) => (request) => request.socket.end(Buffer.concat([Buffer.from(`${head}\r\n\r\n`), JPEG]));
const redirect = (location) => (_, response) => response.writeHead(302, { location }).end('Moved');
const guarded = (request, response) =>
  request.headers.authorization === BASIC
    ? snapshot(request, response)
    : response.writeHead(401, { 'www-authenticate': 'Basic realm="a"' }).end();

test.each([
  ['a length', snapshot, 1],
  ['chunks and a wrong type', (_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(JPEG), 1],
  ['no headers', raw('HTTP/1.0 200 OK'), 3],
  ['a connection that is closed unannounced', raw(`HTTP/1.1 200 OK\r\nContent-Length: ${JPEG.length}`), 3],
])('a snapshot with %s is polled', async (_, answer, connections) => {
  const seen = await camera(answer);
  expect(await read(await open(seen.url()), 3)).toEqual([JPEG, JPEG, JPEG]);
  expect(Math.min(seen.connections, 3)).toBe(connections);
});

test('a snapshot may be a PNG', async () => {
  const png = await sharpFrom(room()).png().toBuffer();
  const seen = await camera((_, response) => response.writeHead(200, { 'content-type': 'image/png' }).end(png));
  expect(await read(await open(seen.url()))).toEqual([png]);
});

test('the next snapshot waits for the interval, unless someone is looking', async () => {
  const seen = await camera(snapshot);
  const stream = await open(seen.url(), 3600);
  await read(stream);
  expect(await stream.read()).toBe('nothing');
  expect(stream.period).toBe(3600);
  expect(seen.logins).toHaveLength(1);
  stream.hurry();
  expect(await read(stream)).toEqual([JPEG]);
});

test('the odd failed snapshot is passed over, and a run of them is an outage', async () => {
  const seen = await camera((request, response, n) =>
    n === 1 || n === 3 ? snapshot(request, response) : response.writeHead(503).end(),
  );
  const stream = await open(seen.url());
  await expect(read(stream, 3)).rejects.toThrow(Outage);
  expect(seen.logins).toHaveLength(7);
});

test.each([
  ['parts', `--ffmpeg\r\nContent-type: image/jpeg\r\nContent-length: ${JPEG.length}\r\n\r\n`],
  ['bare JPEGs', ''],
])('a stream of %s that is called one JPEG is read as a stream', async (_, before) => {
  const seen = await camera((_, response) => {
    response.writeHead(200, { 'content-type': 'image/jpeg' });
    const timer = setInterval(() => response.write(Buffer.concat([Buffer.from(before), JPEG])), 10);
    response.on('close', () => clearInterval(timer));
  });
  expect(await read(await open(seen.url()), 3)).toEqual([JPEG, JPEG, JPEG]);
  expect(seen.logins).toHaveLength(1);
});

test('a redirect takes the login to another path or port of the host', async () => {
  const target = await camera((request, response) =>
    (request.url === '/there' ? guarded : redirect('there'))(request, response),
  );
  const first = await camera(redirect(`//${target.address}/`));
  expect(await read(await open(first.url()), 2)).toEqual([JPEG, JPEG]);
  expect(first.connections).toBe(1);
  expect(target.connections).toBe(1);
});

test('another host is followed to, but never gets the login', async () => {
  const [free, asking] = [await camera(snapshot, '127.0.0.2'), await camera(guarded, '127.0.0.2')];
  const via = async ({ address }) => read(await open((await camera(redirect(`http://${address}/`))).url()));
  expect(await via(free)).toEqual([JPEG]);
  await expect(via(asking)).rejects.toThrow('where the login is not sent');
  expect(new Set([...free.logins, ...asking.logins])).toEqual(new Set(['none']));
});

test.each([
  ['redirects without end', redirect('/again')],
  ['a redirect to rtsp://127.0.0.1/…', redirect('rtsp://me:secret@127.0.0.1/secret')],
])('%s is a mistake, for which no login is sent', async (answer, handler) => {
  const seen = await camera(handler);
  await expect(read(await open(seen.url()))).rejects.toThrow(`or a snapshot (it answered ${answer})`);
  expect(seen.logins).not.toContain('Basic');
});

const notFound = (_, response) => response.writeHead(404).end();
const page = (_, response) => response.write('<p>'.repeat(1000));
const hiding = (handler) =>
  camera((request, response) => (request.headers.authorization ? snapshot : handler)(request, response));

test('a page may hide a camera that wants Basic, and is a mistake after one try', async () => {
  expect(await read(await open((await hiding(page)).url()))).toEqual([JPEG]);
  const wrong = await camera(page);
  await expect(read(await open(wrong.url()))).rejects.toThrow('or a snapshot (it answered a page)');
  expect(wrong.logins.filter((login) => login === 'Basic')).toHaveLength(1);
});

test('a 404 gets no password, unless basic-login says so', async () => {
  const shy = await hiding(notFound);
  await expect(read(await open(shy.url()))).rejects.toThrow(/it answered 404.*set basic-login = true/);
  expect(shy.logins).not.toContain('Basic');
  expect(await read(await open(shy.url(), 0, { 'basic-login': true }))).toEqual([JPEG]);
});

test.each([
  ['404', notFound],
  ['403', (_, response) => response.writeHead(403).end()],
  ['a page', page],
])('a mistyped path that a Digest camera answers with %s never gets the password', async (_, handler) => {
  const challenge = (_, response) =>
    response.writeHead(401, { 'WWW-Authenticate': 'Digest realm="a", nonce="b"' }).end();
  const digest = await camera((request, response) => (request.url === '/' ? challenge : handler)(request, response));
  await expect(read(await open(digest.url()))).rejects.toThrow();
  expect(digest.logins).toEqual(['none', 'none']);
});
