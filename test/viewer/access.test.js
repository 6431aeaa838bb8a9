import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { parseSettings } from '../../src/settings/load.ts';
import { LoginLimiter } from '../../src/viewer/login-limiter.ts';
import { hashPassword, passwordChecker } from '../../src/viewer/password-hash.ts';
import { MAIN, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { call, configOf, startViewer } from './viewer.js';

const PASSWORD = 'grüne: Tür 7';
const guarded = `password-hash = "${await hashPassword(PASSWORD)}"`;
const basic = (password, encoding) => `Basic ${Buffer.from(`me:${password}`, encoding).toString('base64')}`;

function typed(input) {
  const run = start(['password']);
  run.child.stdin.end(input);
  return run.done;
}

test.each([
  ['8080', '127.0.0.1', 8080],
  ['localhost:81', '127.0.0.1', 81],
  ['[::]:8080', '::', 8080],
])('listen = %s', (text, host, port) => {
  expect(parseSettings(`listen = "${text}"`, '').listen).toEqual({ host, port });
});

test.each([
  ['listen = "0.0.0.0:0"', /Other machines can reach 0.0.0.0:0.*mywebcam password/],
  ['listen = "[::]:0"', /Other machines can reach \[::\]:0/],
  ['listen = "camera:8080"', /line 1: listen must be an IP address and a port/],
  ['listen = 99999', /listen must be an IP address and a port/],
  ['password-hash = "opensesame"', /password-hash must be a hash/],
])('%s is refused, with 78 under systemd', async (config, message) => {
  const { status, stderr } = await mywebcam([
    'serve',
    '--service',
    '--output',
    scratch(),
    '--config',
    configOf(config),
  ]);
  expect({ status, stderr }).toEqual({ status: 78, stderr: expect.stringMatching(message) });
  expect(stderr).not.toContain('opensesame');
});

test('a port that is taken is named', async () => {
  const { host } = new URL((await startViewer(scratch())).url);
  const { status, stderr } = await mywebcam(['serve', '--listen', host, '--config', '/dev/null']);
  expect(status).toBe(2);
  expect(stderr).toContain(`Cannot listen on ${host}: address already in use`);
});

test('without a password only local names are answered', async () => {
  const viewer = await startViewer(scratch());
  const statusFor = async (host) => (await viewer.get('/api/status', { headers: { host } })).status;
  for (const host of ['localhost', 'LOCALHOST:9000', '127.0.0.1:1', '[::1]:8080'])
    expect(await statusFor(host)).toBe(200);
  for (const host of ['example.test', 'localhost.example.test', '127.0.0.1.example.test']) {
    expect(await statusFor(host)).toBe(403);
  }
  const { headers } = await viewer.get('/snapshot.jpg');
  expect(headers['content-security-policy']).toMatch(/^default-src 'none'/);
  expect(headers['cross-origin-resource-policy']).toBe('same-origin');
});

test('the line that the password command prints guards every route', async () => {
  const { stdout } = await typed(`${PASSWORD}\n`);
  expect(stdout.trim()).not.toBe(guarded);
  const viewer = await startViewer(scratch(), stdout);
  for (const path of ['/', '/main.js', '/api/status', '/metrics', '/snapshot.jpg', '/stream.mjpg', '/frames/a/b']) {
    const { status, headers } = await viewer.get(path);
    expect(status, path).toBe(401);
    expect(headers['www-authenticate'], path).toMatch(/^Basic /);
  }
  const right = [basic(PASSWORD), basic(PASSWORD, 'latin1'), basic(PASSWORD.normalize('NFD'))];
  const calls = [...right, ...right, ...right].map((authorization) =>
    viewer.get('/', { headers: { authorization, host: 'camera.test' } }),
  );
  for (const { status } of await Promise.all(calls)) expect(status).toBe(200);
});

test('the password command refuses a short password, none, and one among its arguments', async () => {
  expect(await typed('short\n')).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/too short/) });
  expect(await typed('')).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(/No password/) });
  expect(await mywebcam(['password', PASSWORD])).toMatchObject({ status: 2, stdout: '' });
});

needs('script')('at a terminal the password is asked for twice and never shown', async () => {
  const terminal = spawn('script', ['-qec', '"$NODE" "$MAIN" password', '/dev/null'], {
    env: { ...process.env, NODE: process.execPath, MAIN, SHELL: '/bin/sh' },
  });
  onTestFinished(() => terminal.kill());
  let screen = '';
  terminal.stdout.on('data', (text) => {
    screen += text;
  });
  for (const prompt of ['Password:', 'Once more:']) {
    await expect.poll(() => screen).toContain(prompt);
    terminal.stdin.write(`${PASSWORD}\r`);
  }
  await expect.poll(() => screen).toContain('Put this line');
  expect(screen).not.toContain(PASSWORD);
  expect(await passwordChecker(/"(.*)"/.exec(screen)[1])(PASSWORD)).toBe(true);
});

test('after five wrong passwords an address must wait, even with the right one, and others need not', async () => {
  const viewer = await startViewer(scratch(), guarded);
  const attempt = (password, from) =>
    viewer.get('/', { headers: { authorization: basic(password), 'x-forwarded-for': from } });
  expect((await attempt(PASSWORD, '127.0.0.2')).status).toBe(200);
  const crowd = await Promise.all(Array.from({ length: 8 }, (_, i) => attempt(`mistake ${i}`, '127.0.0.3')));
  expect(crowd.map(({ status }) => status).sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429]);
  expect(await attempt(PASSWORD, '127.0.0.3')).toMatchObject({
    status: 429,
    headers: { 'retry-after': expect.any(String) },
  });
  expect((await attempt(PASSWORD, '127.0.0.2')).status).toBe(200);
  await expect.poll(() => viewer.stderr).toContain('Wrong password from 127.0.0.3');
  expect(viewer.stderr).not.toContain('mistake');
});

test('guesses are earned back, and many addresses share a limit that spares the familiar', () => {
  const limiter = new LoginLimiter();
  for (let i = 0; i < 5; i++) limiter.failed('a', 0);
  expect([0, 15, 20].map((now) => limiter.waitSeconds('a', now))).toEqual([20, 5, 0]);
  limiter.succeeded('owner');
  for (let i = 0; i < 30; i++) limiter.failed(`stranger ${i}`, 100);
  expect(limiter.waitSeconds('another', 100)).toBe(2);
  expect(limiter.waitSeconds('owner', 100)).toBe(0);
});

/** Starts the viewer as systemd does, with a socket that already listens as descriptor 3. */
async function activate(address, config) {
  const socket = createServer().listen(address);
  await once(socket, 'listening');
  const { port } = socket.address();
  const args = [MAIN, 'serve', '--service', '--output', scratch(), '--config', configOf(config)];
  const child = spawn('sh', ['-c', 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@"', 'sh', process.execPath, ...args], {
    stdio: ['ignore', 'ignore', 'ignore', socket._handle.fd],
  });
  socket.close();
  onTestFinished(() => child.kill('SIGKILL'));
  return { url: `http://127.0.0.1:${port}`, status: once(child, 'exit').then(([status]) => status) };
}

test('it serves the socket that systemd passes, whatever listen says, and exits when unused', async () => {
  const { url, status } = await activate({ host: '127.0.0.1', port: 0 }, 'viewer-idle = 2\nlisten = "0.0.0.0:1"');
  expect((await call(url, '/api/days')).text).toBe('[]');
  expect(await status).toBe(0);
});

test('a passed socket that is wider than loopback needs a password', async () => {
  const wide = { host: '0.0.0.0', port: 0 };
  expect(await (await activate(wide, 'viewer-idle = 1')).status).toBe(78);
  expect(await (await activate(wide, `viewer-idle = 1\n${guarded}`)).status).toBe(0);
});
