import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DAY_MS } from '../../src/base/time.ts';
import { Logins } from '../../src/viewer/logins.ts';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { freePort } from '../support/ports.js';
import { call, configOf, startDemo } from './viewer.js';

const [OLD, NEW] = ['open sesame', 'another one'];
const [oldLine, newLine] = await Promise.all(
  [OLD, NEW].map(async (each) => `password-hash = "${await hashPassword(each)}"\n`),
);
const BROWSER = { 'user-agent': 'Mozilla/5.0' };
const VISIT = { ...BROWSER, accept: 'text/html,*/*' };
const ORDER = { 'Mywebcam-Order': '1' };
const cookieIn = (response) => response.headers.getSetCookie()[0]?.split(';')[0];

/** A viewer that can be started again at the same address. */
async function viewerWith(text, output = scratch()) {
  const [config, state, port] = [configOf(text), scratch(), await freePort()];
  const url = `http://127.0.0.1:${port}/`;
  let run;
  const begin = async () => {
    const env = { ...process.env, XDG_STATE_HOME: state };
    run = start(['serve', '--listen', `${port}`, '--output', output, '--config', config], { env });
    await expect.poll(() => run.stderr, { timeout: 30_000 }).toMatch(/Serving http/);
  };
  await begin();
  const post = (path, headers, body) => fetch(url + path, { method: 'POST', headers, body });
  return {
    ...{ url, config, state, post },
    log: () => run.stderr,
    logIn: (password, headers = ORDER) => post('login', headers, JSON.stringify({ password })),
    statusWith: async (cookie) => (await call(url, '/api/days', { headers: { cookie } })).status,
    async stream(options) {
      const [response] = await once(get(`${url}stream.mjpg`, { agent: false, ...options }), 'response');
      onTestFinished(() => void response.destroy());
      expect(response.statusCode).toBe(200);
      return response.on('error', () => {}).resume();
    },
    async restart() {
      run.child.kill();
      await run.done;
      await begin();
    },
  };
}

test('a login outlasts a restart, and a logout ends that login and its stream for good, and no other', async () => {
  const output = scratch();
  const [viewer] = await Promise.all([viewerWith(oldLine, output), startDemo(output)]);
  const answer = await viewer.logIn(OLD);
  expect(answer.headers.get('set-cookie')).toMatch(
    /^mywebcam-\w+=[\w-]{43}; Max-Age=31536000; HttpOnly; SameSite=Lax$/,
  );
  const [phone, laptop] = [cookieIn(answer), cookieIn(await viewer.logIn(OLD))];
  const file = join(viewer.state, 'mywebcam', readdirSync(join(viewer.state, 'mywebcam'))[0]);
  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(readFileSync(file, 'utf8')).not.toContain(phone.split('=')[1]);

  const [ended, spared] = await Promise.all([phone, laptop].map((cookie) => viewer.stream({ headers: { cookie } })));
  expect((await viewer.post('api/logout', { cookie: phone })).status).toBe(403);
  expect(await viewer.statusWith(phone)).toBe(200);
  expect((await viewer.post('api/logout', { ...ORDER, cookie: phone })).status).toBe(200);
  await expect.poll(() => ended.destroyed).toBe(true);
  await once(spared, 'data');
  await viewer.restart();
  expect([await viewer.statusWith(phone), await viewer.statusWith(laptop)]).toEqual([401, 200]);
});

test('a new password in the config ends every login and stream, and no edit opens the viewer', async () => {
  const output = scratch();
  const [viewer] = await Promise.all([viewerWith('', output), startDemo(output)]);
  const open = await viewer.stream();
  writeFileSync(viewer.config, oldLine);
  await expect.poll(() => open.destroyed).toBe(true);
  const cookie = cookieIn(await viewer.logIn(OLD));
  const streams = [await viewer.stream({ headers: { cookie } }), await viewer.stream({ auth: `me:${OLD}` })];

  writeFileSync(viewer.config, '');
  await expect.poll(viewer.log).toContain('the old one holds');
  expect([await viewer.statusWith(''), await viewer.statusWith(cookie)]).toEqual([401, 200]);

  writeFileSync(viewer.config, `${newLine}a mistake`);
  await expect.poll(() => streams.map(({ destroyed }) => destroyed)).toEqual([true, true]);
  expect(await viewer.statusWith(cookie)).toBe(401);
  expect([(await viewer.logIn(OLD)).status, (await viewer.logIn(NEW)).status]).toEqual([401, 204]);
  writeFileSync(viewer.config, oldLine);
  await viewer.restart();
  expect(await viewer.statusWith(cookie)).toBe(401);
});

test('only programs and direct visits are challenged, and the home screen needs no login', async () => {
  const viewer = await viewerWith(oldLine);
  const answerTo = async (path, headers) => {
    const answer = await call(viewer.url, path, { headers });
    return `${answer.status} ${answer.headers['www-authenticate'] ? 'challenge' : answer.headers['content-type'].split(';')[0]}`;
  };
  const cookie = cookieIn(await viewer.logIn(OLD));
  const loggedOut = cookieIn(await viewer.post('api/logout', { ...ORDER, cookie }));
  const authorization = `Basic ${btoa(`me:${OLD}`)}`;
  for (const [path, headers, answer] of [
    ['/', VISIT, '401 text/html'],
    ['/api/days', { 'Mywebcam-Page': '1' }, '401 application/json'],
    ['/snapshot.jpg', { ...BROWSER, accept: 'image/webp,*/*' }, '401 application/json'],
    ['/frames/a/b.mp4', { ...BROWSER, accept: '*/*', cookie }, '401 application/json'],
    ['/stream.mjpg', { ...VISIT, cookie }, '401 challenge'],
    ['/snapshot.jpg', { accept: 'image/*' }, '401 challenge'],
    ['/', { ...VISIT, authorization }, '200 text/html'],
    ['/', { ...VISIT, authorization, cookie: loggedOut }, '401 text/html'],
    ['/manifest.webmanifest', {}, '200 application/manifest+json'],
  ]) {
    expect(await answerTo(path, headers), `${path} ${JSON.stringify(headers)}`).toBe(answer);
  }
  const { icons } = JSON.parse((await call(viewer.url, '/manifest.webmanifest')).text);
  for (const { src, sizes } of [...icons, { src: 'apple-touch-icon.png', sizes: '180x180' }]) {
    const { width, height } = await sharp((await call(viewer.url, `/${src}`)).body).metadata();
    expect(`${width}x${height}`).toBe(sizes);
  }

  expect((await viewer.logIn(OLD, {})).status).toBe(403);
  expect((await viewer.logIn(7)).status).toBe(400);
  expect((await viewer.logIn('x'.repeat(10_000))).status).toBe(413);
  for (let i = 0; i < 5; i++) await call(viewer.url, '/', { auth: 'me:wrong' });
  expect((await viewer.logIn(OLD)).status).toBe(429);
});

test('a login lasts a year from its last use, and a file that is damaged or cannot be written is reported', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const [file, warn] = [join(scratch(), 'logins.json'), vi.fn()];
  writeFileSync(file, '{"id');
  const logins = new Logins(file, 'hash', { warn });
  expect(warn).toHaveBeenLastCalledWith(expect.stringContaining('it is damaged'));
  const [used, unused] = [await logins.start(), await logins.start()];
  vi.setSystemTime(Date.now() + 300 * DAY_MS);
  await logins.renew(used);
  vi.setSystemTime(Date.now() + 100 * DAY_MS);
  const later = new Logins(file, 'hash', { warn });
  expect([later.has(used), later.has(unused)]).toEqual([true, false]);

  const homeless = new Logins(join(file, 'below-a-file'), 'hash', { warn });
  const token = await homeless.start();
  expect(warn).toHaveBeenLastCalledWith(expect.stringContaining('logins end when the viewer exits'));
  expect(homeless.has(token)).toBe(true);
  await homeless.end(token);
  expect(homeless.has(token)).toBe(false);
});
