import { existsSync, mkdirSync, readFileSync, rmdirSync, writeFileSync } from 'node:fs';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ask, send } from '../../../src/runtime/commands.ts';
import { mywebcam } from '../../support/cli.js';
import { EDITABLE, GUARDED, tunableCamera } from './support.js';

const [LEFT, RIGHT] = ['0%', '50%'].map((left) => [left, '0%', '50%', '100%']);
const DOOR = { name: 'door', points: JSON.parse('[[0, 0], [90, 0], [0, 90]]') };
const ZONE = `[[zone]]\nname = "door"\npoints = ${JSON.stringify(DOOR.points)}\n`;
const hookFor = (zone) => `[[command]]\nrun = ["true"]\nzones = ["${zone}"]\n`;

/** Whether the left and the right edge of the viewer's picture are black. */
async function hidden(camera) {
  const jpeg = Buffer.from(await (await camera.request('/snapshot.jpg')).arrayBuffer());
  const { data, info } = await sharp(jpeg).greyscale().raw().toBuffer({ resolveWithObject: true });
  return [10, info.width - 10].map((x) => data[100 * info.width + x] < 6);
}

test('changes hold at once, in a stopped camera’s picture and status, and after a restart', async () => {
  const camera = await tunableCamera();
  expect(await hidden(camera)).toEqual([false, false]);
  await expect.poll(async () => (await camera.status()).saved).toBeGreaterThan(0);
  const { revision, ...saved } = await camera.save({ privacy: [LEFT], zone: [DOOR], threshold: 900 });
  expect(saved).toMatchObject({ status: 200, tuned: ['zone', 'privacy', 'threshold'], config: { threshold: 700 } });
  expect(await hidden(camera)).toEqual([true, false]);
  expect(await camera.status()).toMatchObject({ threshold: 900, zones: ['door'] });
  const line = async () => (await mywebcam(['status', '--config', camera.config])).stdout;
  expect(await line()).toContain('Changed in the viewer: zone, privacy, threshold');

  await camera.stop();
  expect(await line()).toContain('Changed in the viewer: zone, privacy, threshold');
  expect(await hidden(camera)).toEqual([true, false]);
  expect((await camera.save({ threshold: 5 }, revision)).status).toBe(503);
  expect((await mywebcam(['events', '--zone', 'door', '--config', camera.config])).stderr).not.toContain('no zone');

  await camera.start();
  expect(await hidden(camera)).toEqual([true, false]);
  expect(await camera.save({ privacy: null, zone: null, threshold: 700 }, revision)).toMatchObject({ tuned: [] });
  expect(await hidden(camera)).toEqual([false, false]);
});

test('the schedule disarms at once, and the viewer knows it without a watcher', async () => {
  const camera = await tunableCamera();
  const day = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat'][(new Date().getDay() + 3) % 7];
  expect((await camera.save({ schedule: [day] })).settings.schedule).toEqual([`${day} 00:00-00:00`]);
  await expect.poll(async () => (await camera.status()).armed).toBe(false);
  await camera.stop();
  expect(await (await camera.request('/api/status')).json()).toMatchObject([{ state: 'stopped', armed: false }]);
});

test('a later edit of the config wins for that setting alone, for good, and makes an open editor stale', async () => {
  const camera = await tunableCamera();
  const { revision } = await camera.save({ threshold: 900, sensitivity: 7, privacy: [LEFT] });
  camera.edit(`threshold = 800\nprivacy = ${JSON.stringify([RIGHT])}\n`);
  expect((await camera.save({ sensitivity: 2 }, revision)).status).toBe(409);
  expect((await camera.state()).settings).toMatchObject({ threshold: 800, sensitivity: 7 });
  expect(await hidden(camera)).toEqual([true, true]);
  await camera.save({ privacy: [] });
  expect(await hidden(camera)).toEqual([false, true]);

  await camera.save({ threshold: 900 });
  camera.edit('threshold = 850\n');
  camera.reload();
  await expect.poll(() => readFileSync(camera.file, 'utf8')).not.toContain('threshold');
  camera.edit('threshold = 800\n');
  camera.reload();
  await expect.poll(async () => (await camera.status()).threshold).toBe(800);
});

test('what is refused says why, and changes nothing', async () => {
  const camera = await tunableCamera(ZONE + hookFor('door'), { flags: ['--sensitivity', '4'] });
  const before = await camera.state();
  for (const [settings, reason] of [
    ...['source', 'output', 'mask', 'privacy-mask', 'command', 'rotate'].map((key) => [{ [key]: 'x' }, /only zone/]),
    [{ threshold: 900, zone: [{ ...DOOR, name: 'gate' }] }, /"door" is named in the zones of a \[\[command]]/],
    [{ threshold: -1 }, /threshold must be a number/],
    [{ schedule: ['Noon'] }, /schedule must hold days/],
    [{ privacy: [[0, 0, 20, 20]] }, /shares/],
    [{ ignore: Array(65).fill(LEFT) }, /more than 64/],
    [{ sensitivity: 9 }, /started with --sensitivity/],
  ]) {
    expect(await camera.save(settings)).toEqual({ status: 422, error: expect.stringMatching(reason) });
  }
  expect((await camera.save({}, undefined, { body: '[' })).status).toBe(400);
  expect((await camera.save({ ignore: Array(9000).fill(LEFT) })).status).toBe(413);
  expect((await camera.save({ threshold: 5 }, undefined, { headers: { 'Sec-Fetch-Site': 'cross-site' } })).status).toBe(
    403,
  );
  const anonymous = await camera.request('/api/tuning', { method: 'POST', headers: { Authorization: '' } });
  expect(anonymous.status).toBe(401);
  const late = { revision: before.revision, settings: { threshold: 5 }, deadlineMs: Date.now() - 1 };
  expect((await send(camera.output, 'tune', late)).message).toMatch(/too late/);

  mkdirSync(`${camera.file}.partial`);
  expect((await camera.save({ threshold: 5 })).error).toMatch(/^Cannot write .*check the drive/);
  rmdirSync(`${camera.file}.partial`);
  expect(await camera.state()).toEqual(before);
  expect(existsSync(camera.file)).toBe(false);

  const long = Array.from({ length: 200 }, (_, i) => [`${(i / 3).toFixed(2)}%`, '12.34%']);
  expect((await camera.save({ ignore: Array(24).fill(long) })).status).toBe(200);
});

test.each([
  ['remote-control alone', `remote-control = true\n${GUARDED}`, 405],
  ['viewer-edit without a password', 'viewer-edit = true\n', 403],
])('%s saves nothing', async (_, head, status) => {
  const camera = await tunableCamera('', { head });
  expect((await camera.save({ schedule: ['Mon'] }, 'any')).status).toBe(status);
});

test('with viewer-edit turned off again the changes hold, and the watcher takes no more', async () => {
  const camera = await tunableCamera();
  const { revision } = await camera.save({ privacy: [LEFT] });
  await camera.stop();
  writeFileSync(camera.config, readFileSync(camera.config, 'utf8').replace(EDITABLE, ''));
  await camera.start();
  expect((await camera.save({ privacy: [] }, revision)).error).toMatch(/viewer-edit is off/);
  expect(await hidden(camera)).toEqual([true, false]);
});

test('a damaged file uncovers nothing, and a save replaces it', async () => {
  const camera = await tunableCamera();
  await expect.poll(async () => (await camera.status()).saved).toBeGreaterThan(0);
  await camera.save({ privacy: [LEFT] });
  writeFileSync(camera.file, '\0\0\0');
  camera.reload();
  await expect.poll(async () => (await camera.status()).problems.config).toMatch(/Not reloaded.*is damaged/);
  expect(await hidden(camera)).toEqual([true, false]);
  await camera.stop();
  expect(await hidden(camera)).toEqual([true, true]);
  await camera.start();
  expect(await hidden(camera)).toEqual([true, true]);
  expect((await camera.status()).problems.tuning).toMatch(/whole picture is hidden.*\.tuning\.json/);
  expect(await camera.save({ privacy: [RIGHT] })).toMatchObject({ status: 200, problem: null });
  expect(await hidden(camera)).toEqual([false, true]);
});

test('after a flip, both places of a private area are hidden until it is saved again', async () => {
  const camera = await tunableCamera();
  await camera.save({ privacy: [LEFT] });
  camera.edit('flip = "horizontal"\n');
  camera.reload();
  await expect.poll(async () => (await camera.status()).problems.tuning).toMatch(/has been turned/);
  expect(await hidden(camera)).toEqual([true, true]);
  expect((await camera.save({ privacy: [RIGHT] })).problem).toBe(null);
  expect(await hidden(camera)).toEqual([false, true]);
});

test('a target can name a zone that was drawn in the viewer, and brings back one that was removed there', async () => {
  const camera = await tunableCamera(ZONE);
  await camera.save({ zone: [{ ...DOOR, name: 'gate' }] });
  camera.edit(ZONE + hookFor('gate') + hookFor('door'));
  camera.reload();
  await expect
    .poll(async () => (await ask(camera.output, 'areas')).zones.map(({ name }) => name))
    .toEqual(['gate', 'door']);
  expect((await camera.save({ zone: null })).error).toMatch(/"gate" is named/);
});
