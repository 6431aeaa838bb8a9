import { existsSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { EventMarks } from '../../../src/store/writer.ts';
import { hashPassword } from '../../../src/viewer/password-hash.ts';
import { logOf, mywebcam } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { plantEvent } from '../../viewer/history.js';
import { at, DAY, startDemo, startViewer } from '../../viewer/viewer.js';

const EDIT = 'viewer-edit = true\n';
const GUARDED = `password-hash = "${await hashPassword('open sesame')}"\n`;
const [auth, headers] = ['me:open sesame', { 'Mywebcam-Order': '1' }];

async function viewerOf(config, picture = 'a') {
  const output = scratch();
  const [first, second] = ['12:00', '13:00'].map((time) => plantEvent(output, at(time), [picture]));
  const viewer = await startViewer(output, config);
  const post = (id, verb, more) => viewer.get(`/api/events/${id}/${verb}`, { method: 'POST', auth, headers, ...more });
  return { output, first, second, post, get: (path) => viewer.get(path, { auth }) };
}

test.each([
  ['without viewer-edit', GUARDED, 405],
  ['without a password', EDIT, 403],
])('the routes are closed %s', async (_, config, status) => {
  const { first, post } = await viewerOf(config);
  expect((await post(first.id, 'delete')).status).toBe(status);
});

test('the routes need the password, the page’s header, and a watcher that allows them', async () => {
  const { output, first, post } = await viewerOf(EDIT + GUARDED);
  const statusWith = async (more) => (await post(first.id, 'delete', more)).status;
  expect(await statusWith({ auth: undefined })).toBe(401);
  expect(await statusWith({ headers: {} })).toBe(403);
  expect(await statusWith({ headers: { ...headers, 'Sec-Fetch-Site': 'cross-site' } })).toBe(403);
  expect(await statusWith()).toBe(503);
  await startDemo(output);
  expect(await statusWith()).toBe(409);
  expect(existsSync(join(output, first.frames[0]))).toBe(true);
});

test('a running watcher keeps and deletes for the viewer, and deletes for the command', async () => {
  const { output, first, second, post, get } = await viewerOf(EDIT + GUARDED);
  await startDemo(output, EDIT);
  const listed = async (path) => JSON.parse((await get(path)).text).events;
  expect(JSON.parse((await post(first.id, 'keep')).text).kept).toBe(true);
  expect((await listed(`/api/days/${DAY}`)).map(({ kept }) => kept)).toEqual([true, undefined]);
  expect((await listed('/api/events?kept')).map(({ id }) => id)).toEqual([first.id]);
  expect((await post(first.id, 'delete')).status).toBe(409);
  expect((await post('..%2Fframes', 'keep')).status).toBe(404);
  expect((await post(first.id, 'unkeep')).status).toBe(200);
  expect(JSON.parse((await post(first.id, 'delete')).text).deleted).toBe(true);
  expect((await get(`/${first.frames[0]}`)).status).toBe(404);
  expect((await mywebcam(['delete', '--yes', second.id, '--output', output])).stdout).toMatch(/^Deleted/);
  expect(existsSync(join(output, second.frames[0]))).toBe(false);
  await expect.poll(() => logOf(output).find(({ id }) => id === first.id)?.by).toBe('the viewer');
});

test('the stand-in picture of a stopped camera is not of a deleted event', async () => {
  const create = { width: 64, height: 48, channels: 3, background: 'grey' };
  const { output, second, get } = await viewerOf(GUARDED, await sharp({ create }).jpeg().toBuffer());
  const shownMs = async () => Date.parse((await get('/snapshot.jpg')).headers['mywebcam-time']);
  expect(await shownMs()).toBe(at('13:00'));
  await new EventMarks(output).orderDeletion(second.id, 'ann', false);
  expect(await shownMs()).toBe(at('12:00'));
  expect((await get(`/${second.frames[0]}?thumbnail`)).status).toBe(404);
});
