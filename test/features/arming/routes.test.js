import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { localTime } from '../../../src/base/time.ts';
import { socketFolders, socketName } from '../../../src/runtime/socket.ts';
import { loadSettings } from '../../../src/settings/load.ts';
import { parseEnd } from '../../../src/settings/when.ts';
import { home } from '../../support/arming.js';
import { scratch } from '../../support/folders.js';
import { serverOf } from '../../viewer/viewer.js';

async function post(url, body) {
  const response = await fetch(url, { method: 'POST', headers: { 'Mywebcam-Order': '1' }, body });
  return { status: response.status, ...(await response.json()) };
}

test('each verb takes for and until, and says until when; a length that is wrong changes nothing', async () => {
  const camera = await home({ 'remote-control': true });
  const [url] = await Promise.all([camera.serve(), camera.watch()]);
  const minutesTo = ({ until }) => Math.round((Date.parse(until) - Date.now()) / 60_000);
  for (const query of ['for=1', 'for=', 'for=off', 'for=2y', 'until=2h', 'until=2020-01-01', 'for=1h&until=07:00']) {
    expect(await post(`${url}api/disarm?${query}`), query).toMatchObject({ status: 400 });
  }
  expect((await post(`${url}api/disarm?fro=1h`)).error).toMatch(/no parameter "fro".*camera, for, until/);
  expect((await post(`${url}api/disarm?for=1h&for=2h`)).error).toBe('Give for only once');
  expect((await post(`${url}api/disarm`, 'for=1h')).error).toMatch(/reads no body/);
  expect((await post(`${url}api/disarm`, '{"until": "07:00"}')).error).toMatch(/reads no body/);
  expect(camera.lines()).toEqual([]);
  // What callers of earlier releases send along.
  expect(await post(`${url}api/arm?_=1766600000&from=hall`, '{"state":"ON"}')).toMatchObject({ status: 200 });

  expect(minutesTo(await post(`${url}api/disarm?for=1h30m`))).toBe(90);
  expect(minutesTo(await post(`${url}api/arm?for=10m`))).toBe(10);
  expect(await post(`${url}api/mute`, '{}')).toEqual({ status: 200, muted: true, until: null });
  const end = localTime(Date.now() + 20 * 60_000);
  const unmuted = await post(`${url}api/unmute?until=${encodeURIComponent(end)}`);
  expect(minutesTo(unmuted)).toBe(20);
  await camera.becomes({ armed: true, muted: false, mutedChangesAt: unmuted.until });
});

test('a watcher from before for existed is given no command that it would never end', async () => {
  const output = scratch();
  const obeyed = [];
  const older = createServer((socket) =>
    socket.once('data', (line) => {
      const isKnown = String(line).startsWith('order ');
      if (isKnown) obeyed.push(String(line));
      socket.end(`${isKnown || null}\n`);
    }),
  );
  older.listen(join(socketFolders().at(-1), socketName(output)));
  onTestFinished(() => older.close());
  const { url } = await serverOf([{ settings: loadSettings({ flags: { 'remote-control': true } }), output }]);
  expect(await post(`${url}api/disarm?for=1h`)).toEqual({ status: 409, error: expect.stringMatching(/older version/) });
  expect(obeyed).toEqual([]);
  expect(await post(`${url}api/disarm`)).toEqual({ status: 200, armed: false });
});

test.each([
  ['07:00', new Date(2026, 11, 22, 7)],
  ['11pm', new Date(2026, 11, 21, 23)],
  ['2026-12-24 09:30', new Date(2026, 11, 24, 9, 30)],
])('at noon, until %s is %s', (text, end) => {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(2026, 11, 21, 12) });
  onTestFinished(() => vi.useRealTimers());
  expect(parseEnd(text)).toBe(end.getTime());
});

test('the routes that search and export refuse a misspelt parameter too', async () => {
  const { url } = await serverOf([{ settings: loadSettings(), output: scratch() }]);
  for (const path of [
    'events?zones=door',
    'recording?since=1h&till=now',
    'export?since=1h&ids=1',
    'export.mp4?ids=1',
  ]) {
    const response = await fetch(`${url}api/${path}`);
    expect([response.status, (await response.json()).error]).toEqual([400, expect.stringMatching(/no parameter/)]);
  }
});
