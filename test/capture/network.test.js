import { execFileSync, spawn } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { reasonOf } from '../../src/base/fault.ts';
import { ask } from '../../src/runtime/commands.ts';
import { filesIn, logOf, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import * as loopback from '../support/http-camera.js';
import { needs } from '../support/needs.js';
import { jpegOf, room } from '../support/pictures.js';
import { freePort } from '../support/ports.js';

const JPEGS = [await jpegOf(room(0)), await jpegOf(room(3))];
const PASSWORD = "s3 cr:t@'é";
const LOGIN = `me:${encodeURIComponent(PASSWORD)}`;

/** Sends two pictures in turn, in chunked encoding, to those who know the password. */
function sendStream(request, response) {
  if (request.headers.authorization !== `Basic ${Buffer.from(`me:${PASSWORD}`).toString('base64')}`) {
    return response.writeHead(401).end();
  }
  if (request.url !== '/stream') return response.writeHead(200, { 'content-type': 'text/html' }).end('<p>');
  response.writeHead(200, { 'content-type': 'multipart/x-mixed-replace; boundary=frame' });
  let sent = 0;
  const timer = setInterval(() => {
    const jpeg = JPEGS[sent++ % 2];
    response.write(`\r\n--frame\r\nContent-Length: ${jpeg.length}\r\n\r\n`);
    response.write(jpeg);
  }, 50);
  response.on('close', () => clearInterval(timer));
}

async function listening(server, port) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  return stop;
}

function background(program, args) {
  const child = spawn(program, args.map(String), { stdio: 'ignore' });
  const stop = () => child.kill('SIGKILL');
  onTestFinished(stop);
  return stop;
}

function watching(url, options) {
  const output = scratch();
  const watcher = start(['watch', url, '--output', output, '--interval', '0', '--no-png'], options);
  return { watcher, output, now: () => ask(output, 'status') };
}

test("a stream's own bytes are saved, it is waited for and reconnected, and its password is never shown", async () => {
  const port = await freePort();
  const { watcher, output, now } = watching(`http://${LOGIN}@127.0.0.1:${port}/stream`);
  for (const _round of [1, 2]) {
    await expect
      .poll(now)
      .toMatchObject({ state: 'lost', problems: { camera: expect.stringContaining('connection refused') } });
    const before = filesIn(output).length;
    const stop = await listening(createServer(sendStream), port);
    await expect.poll(() => filesIn(output).length).toBeGreaterThan(before + 3);
    stop();
  }
  const everything = JSON.stringify([await now(), (await watcher.stop()).stderr, logOf(output)]);
  expect(everything).toContain(`Watching http://127.0.0.1:${port}/… 160x120 MJPEG`);
  expect(everything).not.toMatch(/s3( |%20)cr|\/stream/);
  for (const path of filesIn(output)) expect(JPEGS).toContainEqual(readFileSync(join(output, path)));
});

test('a wrong password or address is a mistake, reported at once', async () => {
  const port = await freePort();
  await listening(createServer(sendStream), port);
  const complaint = async (url) => (await mywebcam(['watch', url], { cwd: scratch() })).stderr;
  expect(await complaint(`http://me:wrong@127.0.0.1:${port}/stream`)).toMatch(
    /^mywebcam: http:\/\/127\S+ refused the login \(401\)/,
  );
  expect(await complaint(`http://${LOGIN}@127.0.0.1:${port}/`)).toContain('is not an MJPEG stream');
});

needs('openssl')('HTTPS works with a trusted certificate or its fingerprint, and only then', async () => {
  const [cwd, port] = [scratch(), await freePort()];
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=camera';
  execFileSync('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(cwd, name)));
  let requests = 0;
  await listening(
    createSecureServer({ key, cert }, sendStream).on('request', () => requests++),
    port,
  );
  const url = `https://${LOGIN}@127.0.0.1:${port}/stream`;
  const line = `fingerprint = "${new X509Certificate(cert).fingerprint256}"`;
  for (const flags of [[], ['--fingerprint', 'ab'.repeat(32)]]) {
    const { status, stderr } = await mywebcam(['watch', url, ...flags], { cwd });
    expect(status).toBe(2);
    expect(stderr).toContain(line);
    expect(requests).toBe(0);
  }
  writeFileSync(join(cwd, 'config.toml'), line);
  const pinned = start(['watch', url, '--config', 'config.toml'], { cwd });
  await expect.poll(() => pinned.stderr).toContain('Watching https://');
  await expect
    .poll(watching(url, { env: { NODE_EXTRA_CA_CERTS: join(cwd, 'cert') } }).now)
    .toMatchObject({ state: 'watching' });
});

test('https:// to a port that speaks HTTP is explained in plain words', async () => {
  const { address } = await loopback.camera(loopback.snapshot);
  await expect(loopback.read(await loopback.open(`https://${address}/`))).rejects.toThrow(
    `No stream from https://${address}/ (TLS failed; check the port, or try http://); trying again`,
  );
});

test('a host that refuses at each of its addresses still gives a reason', async () => {
  const addresses = ['127.0.0.1', '127.0.0.2'].map((address) => ({ address, family: 4 }));
  const lookup = (_host, _options, found) => found(null, addresses);
  const [error] = await once(connect({ host: 'camera', port: await freePort(), lookup }), 'error');
  expect(error.name).toBe('AggregateError');
  expect(reasonOf(error)).toBe('connection refused');
});

needs('ffmpeg')("ffmpeg's mpjpeg output is read, although it is not called multipart", async () => {
  const url = `http://127.0.0.1:${await freePort()}/`;
  const output = '-f mpjpeg -listen 1';
  background('ffmpeg', [...`-re -f lavfi -i testsrc=size=320x240:rate=10 ${output}`.split(' '), url]);
  const { now } = watching(url);
  await expect.poll(async () => (await now())?.frames).toBeGreaterThan(10);
  expect(await now()).toMatchObject({ size: '320x240', dropped: 0 });
});

needs('ustreamer')('µStreamer is read, with and without its browser workaround that leaves out lengths', async () => {
  const [port, blank] = [await freePort(), join(scratch(), 'blank.jpg')];
  writeFileSync(blank, JPEGS[1]);
  // With no camera it sends its blank picture.
  const login = ['--user', 'me', '--passwd', PASSWORD];
  background('ustreamer', ['--device', '/dev/null', '--blank', blank, '--host', '127.0.0.1', '--port', port, ...login]);
  for (const query of ['', '?advance_headers=1']) {
    const { output, now } = watching(`http://${LOGIN}@127.0.0.1:${port}/stream${query}`);
    await expect.poll(async () => (await now())?.frames).toBeGreaterThan(1);
    expect(await now()).toMatchObject({ dropped: 0 });
    await expect.poll(() => filesIn(output)).not.toEqual([]);
    expect(readFileSync(join(output, filesIn(output)[0]))).toEqual(JPEGS[1]);
  }
});
