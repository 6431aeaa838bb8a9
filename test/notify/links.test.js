import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cameraLink, withLink } from '../../src/notify/links.ts';
import { parseSettings } from '../../src/settings/load.ts';
import { linkTo } from '../../src/viewer/page/place.ts';
import { logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { box, receiver } from './support.js';

const VIEWER = 'https://camera.example.org/home';

/** Starts an event with these targets. Returns the link that they should get. */
async function alarmAt(targets) {
  const camera = box({ 'viewer-url': VIEWER, ...targets });
  await camera.notifier();
  await camera.begin();
  const [{ id }] = logOf(camera.output);
  return `${VIEWER}/${linkTo({ day: id.slice(0, 10), event: id, kind: 'motion' })}`;
}

test('a link names its camera and its event as the page does', () => {
  const [camera, id] = [{ link: cameraLink(`${VIEWER}/#day=1`, 'dörr') }, '2026-12-21T14-03-27.512+0100'];
  const place = { camera: 'dörr', day: '2026-12-21', event: id, kind: 'blinded' };
  expect(withLink(camera, { event: 'lens-clear', id }).url).toBe(`${VIEWER}/${linkTo(place)}`);
  expect(withLink(camera, { event: 'camera-lost' }).url).toBe(`${VIEWER}/${linkTo({ camera: 'dörr' })}`);
  expect(withLink({}, { event: 'lens-clear', id }).url).toBeUndefined();
});

test.each([
  ['camera.example.org:8080', 'must be an address that starts with http'],
  ['ftp://camera.example.org', 'must be an address that starts with http'],
  ['https://', 'must be an address that starts with http'],
  ['https://me:hunter2@camera.example.org', 'must not hold a user name or a password'],
])('viewer-url cannot be %s', (url, reason) => {
  const parse = () => parseSettings(`viewer-url = "${url}"`, 'config.toml');
  expect(parse).toThrow(reason);
  expect(parse).not.toThrow('hunter2');
});

test('a webhook, a command and ntfy get the link', async () => {
  const [hook, ntfy, said] = [await receiver(), await receiver(), join(scratch(), 'said')];
  const command = { run: ['sh', '-c', 'printf %s "$MYWEBCAM_URL" >"$0"', said] };
  const link = await alarmAt({ webhook: { url: hook.url }, ntfy: { url: `${ntfy.url}/door` }, command });
  await expect.poll(() => hook.taken()[0]?.json.url).toBe(link);
  await expect.poll(() => ntfy.taken()[0]?.url.searchParams.get('click')).toBe(link);
  await expect.poll(() => readFileSync(said, 'utf8')).toBe(link);
});

needs('apprise')('Apprise has the link on a line of its own', async () => {
  const service = await receiver();
  const link = await alarmAt({ apprise: { url: service.url.replace('http', 'json'), attach: false } });
  await expect.poll(() => service.taken()[0]?.json.message.split('\n')[1]).toBe(link);
});
