// Naming through the commands, with the real model.
import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { ROOT } from '../../../src/base/package.ts';
import { mosquitto } from '../../notify/mosquitto.js';
import { box, PAIR, receiver } from '../../notify/support.js';
import { filesIn, jsonLines, logOf, mywebcam, start } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs, SHARED } from '../../support/needs.js';
import { folderOf, room, sharpFrom } from '../../support/pictures.js';
import { startViewer } from '../../viewer/viewer.js';
import { modelOf } from './support.js';

const test = needs('model');
const SIZE = { width: 640, height: 480 };
const WALK = [0, 0, 0, 0, 0, 1.5, 2, 2.5, 3, 0].map((seconds) => room(seconds, SIZE));
const OWN = ['--config', '/dev/null', '--no-png'];
const endsIn = (output) => logOf(output).filter(({ type }) => type === 'end');
const statusOf = async (output) => JSON.parse((await mywebcam(['status', '--json', '--output', output])).stdout)[0];

needs(
  'model',
  'shared',
  'ffmpeg',
  'mosquitto',
)(
  'changing light and then a person raise one alarm, on a broker and at a webhook',
  async () => {
    const [broker, hook] = [await mosquitto(), await receiver()];
    const heard = await broker.subscriber();
    const only = ['person'];
    const webhook = [{ url: hook.url, only, attach: true, cooldown: '1h' }];
    const camera = box({ objects: true, interval: 0.2, png: false, webhook, mqtt: { url: broker.url, only } });
    await camera.notifier();
    for (const clip of ['beweging_light_dark', 'beweging_walking_by']) {
      const source = join(SHARED, `footage/clips/${clip}.mp4`);
      const { status, stderr } = await mywebcam(['watch', source, '--config', camera.config], { optimise: true });
      expect(status, stderr).toBe(0);
    }
    await expect.poll(hook.events).toEqual(PAIR);
    await expect.poll(heard.events).toEqual(PAIR);

    const events = endsIn(camera.output).filter(({ kind }) => kind === 'motion');
    expect(events.map(({ objects }) => objects.map(({ kind }) => kind))).toEqual([[], ['person']]);
    const [alarm] = hook.taken().map(({ json }) => json);
    expect([alarm.id, alarm.text, alarm.unchecked]).toEqual([events[1].id, 'Motion: person seen', undefined]);
    expect(alarm.picture).toBe(alarm.objects[0].picture);
    expect(Buffer.from(alarm.jpeg, 'base64')).toEqual(readFileSync(alarm.picture));
    await expect.poll(() => heard.texts('/person')).toEqual(['OFF', 'ON', 'OFF']);
  },
  120_000,
);

describe.each(['mae', 'adaptive'])('with %s', (detector) => {
  test('replay names the drawn visitor, and saves what it would anyway', async () => {
    const [folder, plain, named] = [await folderOf(WALK), scratch(), scratch()];
    const replay = (...flags) => mywebcam(['replay', folder, '--json', '--detector', detector, ...OWN, ...flags]);
    const lines = jsonLines((await replay('--objects', '--output', named)).stdout);
    expect(lines.map(({ objects }) => objects?.map(({ kind }) => kind)).slice(4, 8)).toEqual([
      undefined,
      [],
      ['person'],
      undefined,
    ]);
    expect(jsonLines((await replay('--objects')).stdout)).toEqual(lines);
    expect(jsonLines((await replay('--output', plain)).stdout)).toEqual(lines.map(({ objects, ...rest }) => rest));

    const [[end], [unnamed]] = [endsIn(named), endsIn(plain)];
    expect(end).toMatchObject({ best: end.frames[1], objects: [{ ...lines[6].objects[0], picture: end.frames[1] }] });
    expect([filesIn(named).length, unnamed.objects]).toEqual([filesIn(plain).length, undefined]);
    const events = async (only) => (await mywebcam(['events', '--output', named, '--only', only])).stdout;
    expect(await events('animal,person')).toContain('motion: person');
    expect(await events('vehicle')).toContain('No such events');
  });
});

test('the demo names its visitor, and the API and the metrics say so while the event is open', async () => {
  const output = scratch();
  const viewer = await startViewer(output);
  start(['demo', '--objects', '--event-gap', '1h', '--output', output, ...OWN]);
  const metrics = async () => (await viewer.get('/metrics')).text;
  await expect.poll(metrics, { timeout: 120_000 }).toContain('mywebcam_object{camera="",kind="person"} 1');
  expect(await metrics()).toContain('mywebcam_object_events_total{camera="",kind="person"} 1');
  expect(await metrics()).toMatch(/^mywebcam_model_cpu_seconds_total\{camera=""\} [\d.]*[1-9]/m);
  const [day] = await viewer.json('/api/days');
  const listed = async () => (await viewer.json(`/api/days/${day}`)).events[0];
  await expect.poll(listed).toMatchObject({ end: null, objects: [{ kind: 'person' }] });
  const { id } = await listed();
  const { best, objects } = await viewer.json(`/api/events/${id}`);
  expect([objects[0].kind, filesIn(output).includes(best)]).toEqual(['person', true]);
  expect(best).toBe(objects[0].picture);
});

test('a camera on its side is looked at upright, and a private visitor not at all', async () => {
  const sideways = scratch();
  for (const [i, frame] of WALK.entries())
    await sharpFrom(frame)
      .rotate(270)
      .toFile(join(sideways, `${i}.png`));
  const mask = join(scratch(), 'mask.png');
  const black = { create: { width: 200, height: 480, channels: 3, background: 'black' } };
  await sharpFrom({ ...SIZE, data: Buffer.alloc(3 * 640 * 480, 255) })
    .composite([{ input: black, left: 0, top: 0 }])
    .toFile(mask);
  const found = async (...flags) => {
    const { stdout } = await mywebcam(['replay', sideways, '--json', '--objects', '--rotate', '90', ...OWN, ...flags]);
    return jsonLines(stdout).flatMap(({ objects = [] }) => objects);
  };
  const isLeft = ({ box }) => box.x + box.width < 200 / 640 && box.height > 0.6;
  expect((await found()).filter(isLeft)).toHaveLength(1);
  expect((await found('--privacy-mask', mask)).filter(isLeft)).toEqual([]);
});

describe.each([
  ['SIGKILL', 'The model has stopped (SIGKILL)'],
  ['SIGSTOP', 'The model is too slow'],
])('a model that gets %s', (signal, problem) => {
  test('costs no picture: the status says so, and the alarm is unchecked', async () => {
    const hook = await receiver();
    const camera = box({ objects: true, png: false, webhook: [{ url: hook.url, only: 'vehicle' }] });
    const restless = await folderOf(Array.from({ length: 200 }, (_, i) => room(2 + (i % 2))));
    await camera.notifier();
    const watcher = start(['watch', restless, '--config', camera.config]);
    await expect.poll(() => modelOf(watcher.child.pid)).toBeDefined();
    // A death between looks does no harm, so it is repeated until it meets one.
    const harm = () => modelOf(watcher.child.pid) && process.kill(modelOf(watcher.child.pid), signal);
    await expect.poll(() => [harm(), watcher.stderr][1]).toContain(problem);
    await expect.poll(() => hook.taken()[0]?.json).toMatchObject({ event: 'motion-started', unchecked: true });
    const { frames, skipped, objects } = await statusOf(camera.output);
    expect([skipped, objects.unchecked]).toEqual([0, 1]);
    await expect.poll(() => filesIn(camera.output).length).toBeGreaterThan(frames);
    expect((await watcher.stop()).status).toBe(0);
    expect(endsIn(camera.output)).toMatchObject([{ unchecked: true }]);
  });
});

needs()('without the weights, watch saves all the same, and it and replay name the cure', async () => {
  const [copy, output, folder] = [scratch(), scratch(), await folderOf([room(0), room(2), room(3)])];
  for (const name of ['dist', 'package.json']) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'));
  const run = (...args) =>
    spawnSync(process.execPath, [join(copy, 'dist/cli/main.js'), ...args, '--objects', ...OWN], { encoding: 'utf8' });
  const said = expect.stringMatching(/The model is missing from .* npm run model/);
  expect(run('replay', folder)).toMatchObject({ status: 2, stderr: said });
  expect(run('watch', folder, '--output', output)).toMatchObject({ status: 0, stderr: said });
  expect([filesIn(output).length, endsIn(output)]).toMatchObject([3, [{ objects: [], unchecked: true }]]);
});
