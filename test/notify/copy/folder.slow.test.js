import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, mywebcam } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { DAY, drive, openStore, pathAt, plant, readEvents, shot, visitorAt } from '../../support/store.js';
import { receiver } from '../support.js';
import { copyingBox, WAIT } from './support.js';

const withRclone = needs('rclone');
const BOX = { x: 0.1, y: 0.1, width: 0.2, height: 0.5 };
const idsIn = async (folder) => (await readEvents(folder)).map(({ id }) => id);
/** A file in the folder's place makes every upload fail. */
const block = (camera) => writeFileSync(camera.to, '');

withRclone('the events that are there already are copied, and read the same in the copy', async () => {
  const camera = await copyingBox();
  await camera.visit(3, Date.now() - 3 * DAY);
  await camera.visit(5);
  await camera.notifier();
  await expect.poll(camera.report, WAIT).toBeDefined();
  expect(camera.reports[0][0].waiting > 0 || camera.isWhole()).toBe(true);
  await expect.poll(camera.isWhole, WAIT).toBe(true);
  await expect
    .poll(camera.report, WAIT)
    .toEqual({ to: camera.to, waiting: 0, behindSeconds: 0, lost: 0, problem: null });
  expect(await readEvents(camera.there)).toEqual(await readEvents(camera.output));
});

withRclone('an event is there while it lasts, and its drafts go when it is whole', async () => {
  const camera = await copyingBox();
  await camera.notifier();
  await camera.begin();
  camera.store.save(shot(camera.now() + 10));
  await expect.poll(() => filesIn(camera.there).length, WAIT).toBe(2);
  expect(await readEvents(camera.there)).toMatchObject([{ interrupted: true, frames: filesIn(camera.output) }]);
  await camera.end(camera.now() + 20);
  const [{ id, start }] = await readEvents(camera.output);
  const lines = [`frames/${start.slice(0, 10)}/events/${id}.motion.jsonl`];
  await expect.poll(() => filesIn(camera.there, '.jsonl'), WAIT).toEqual(lines);
  expect(await readEvents(camera.there)).toEqual(await readEvents(camera.output));
});

withRclone('only chooses the motion, and neither it nor muting holds back a covered lens or a person', async () => {
  const camera = await copyingBox({ only: ['person'] }, { objects: true }, { objects: true });
  await camera.notifier();
  camera.store.armingNotice({
    type: 'notice',
    kind: 'muted',
    time: new Date().toISOString(),
    message: 'Muted',
    origin: 'command',
  });
  const visit = async (kind) => {
    const time = camera.now();
    await camera.begin(time);
    camera.store.setVisitors([visitorAt(time, { kind, confidence: 0.9, box: BOX })]);
    return pathAt(time);
  };
  await visit('animal');
  await camera.end();
  const person = await visit('person');
  await expect.poll(() => filesIn(camera.there), WAIT).toEqual([person]);
  await camera.end();
  const time = camera.now();
  await camera.store.begin('blinded', shot(time));
  await expect.poll(() => filesIn(camera.there), WAIT).toEqual([person, pathAt(time)]);
  expect(await readEvents(camera.there)).toMatchObject([{ kind: 'motion', muted: true }, { kind: 'blinded' }]);
});

withRclone('long trouble is an alarm on the other targets, which ends when the backlog has arrived', async () => {
  const hook = await receiver();
  const webhook = [{ url: hook.url, on: ['copy-trouble', 'copy-ok'] }];
  const camera = await copyingBox({ 'alarm-after': '1s' }, { webhook });
  block(camera);
  const first = await camera.notifier();
  await camera.visit(2);
  await expect.poll(hook.events, WAIT).toEqual(['copy-trouble']);
  expect(hook.taken()[0].json.text).toContain(`The copy to ${camera.to} is in trouble`);
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 1, problem: expect.any(String) });

  await first.stop();
  rmSync(camera.to);
  await camera.notifier();
  await expect.poll(hook.events, WAIT).toEqual(['copy-trouble', 'copy-ok']);
  expect(camera.isWhole()).toBe(true);
});

withRclone('events that retention takes first are counted, whether or not the notifier was running', async () => {
  const hook = await receiver();
  const camera = await copyingBox({}, { webhook: [{ url: hook.url, on: 'copy-trouble' }] });
  block(camera);
  const first = await camera.notifier();
  await camera.motion(Date.now() - 3 * DAY, 20_000);
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 1 });
  await first.stop();
  await camera.motion(Date.now() - 2 * DAY, 20_000);
  await camera.visit(2);
  await camera.store.close();
  const sweeping = openStore(camera.output, { maxSizeBytes: 19_000 });
  await expect.poll(() => [sweeping.tick(), filesIn(camera.output).length][1], WAIT).toBe(2);
  await sweeping.close();

  rmSync(camera.to);
  await camera.notifier();
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 0, lost: 2 });
  expect(hook.taken()[0].json.text).toMatch(/lost before being copied/);
  expect(await idsIn(camera.there)).toEqual(await idsIn(camera.output));
});

withRclone('delete does not reach the copy, and what it takes first is not called lost', async () => {
  const camera = await copyingBox();
  const remove = async (id) => {
    const run = await mywebcam(['delete', id, '--yes', '--output', camera.output]);
    expect(run).toMatchObject({ status: 0 });
  };
  await camera.visit(2, Date.now() - 60_000);
  const first = await camera.notifier();
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 0 });
  await expect.poll(camera.isWhole, WAIT).toBe(true);
  await first.stop();
  await camera.visit(2);
  await camera.store.close();
  camera.stopWatcher();
  const ids = await idsIn(camera.output);
  for (const id of ids) await remove(id);

  await camera.startWatcher();
  await camera.notifier();
  await expect.poll(() => camera.reports.length, WAIT).toBeGreaterThan(0);
  expect(camera.report()).toMatchObject({ waiting: 0, lost: 0 });
  expect(await idsIn(camera.there)).toEqual([ids[0]]);
});

withRclone("max-age clears our own old files there, and spares kept events and other people's files", async () => {
  const camera = await copyingBox();
  for (const days of [9, 8, 1]) await camera.visit(2, Date.now() - days * DAY);
  const first = await camera.notifier();
  await expect.poll(camera.isWhole, WAIT).toBe(true);
  await first.stop();
  const [old, kept, young] = await readEvents(camera.output);
  mkdirSync(join(camera.output, '.evidence'));
  writeFileSync(join(camera.output, '.evidence', `${kept.id}.kept`), '');
  const [stray] = plant(camera.there, [Date.now() - 20 * DAY]);
  const foreign = [join(camera.there, dirname(old.best), 'holiday.jpg'), join(camera.to, 'other', old.best)];
  for (const path of foreign) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, 'theirs');
  }

  camera.configure({ copy: [{ to: camera.to, 'max-age': '7d' }] });
  await camera.notifier();
  await expect.poll(() => idsIn(camera.there), WAIT).toEqual([kept.id, young.id]);
  await expect.poll(() => old.frames.some((path) => existsSync(join(camera.there, path))), WAIT).toBe(false);
  expect(existsSync(join(camera.there, dirname(stray)))).toBe(false);
  expect(foreign.map((path) => readFileSync(path, 'utf8'))).toEqual(['theirs', 'theirs']);
  expect(filesIn(camera.output)).toHaveLength(6);
});

withRclone('one file that cannot be written holds up no other', async () => {
  const camera = await copyingBox();
  await camera.visit(3, Date.now() - 2 * DAY);
  await camera.visit(3, Date.now() - DAY);
  const stuck = filesIn(camera.output)[3];
  mkdirSync(join(camera.there, stuck, 'in-the-way'), { recursive: true });
  await camera.notifier();
  await expect.poll(() => filesIn(camera.there), WAIT).toEqual(filesIn(camera.output));
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 1, problem: expect.any(String) });
});

needs('rclone', 'mounts')('a full remote is named, and the copy goes on when there is room', async () => {
  const { path } = drive(1);
  writeFileSync(join(path, 'filler'), Buffer.alloc(2 ** 20));
  const camera = await copyingBox({ to: path });
  await camera.visit(2);
  await camera.notifier();
  await expect.poll(() => camera.report()?.problem, WAIT).toBe('the remote is full; make room there, or set max-age');
  rmSync(join(path, 'filler'));
  await expect.poll(camera.isWhole, WAIT).toBe(true);
});

withRclone('notify --test leaves nothing behind, and names a remote that the config lacks', async () => {
  const camera = await copyingBox();
  const config = join(scratch(), 'rclone.conf');
  writeFileSync(config, '');
  camera.configure({ copy: [{ to: camera.to }, { to: 'nas:camera', 'rclone-config': config }] });
  const { status, stdout } = await camera.run(['--test'], { RCLONE_LOG_LEVEL: 'ERROR' }).done;
  expect(stdout).toContain(
    `ok      copy to ${camera.to}\nFAILED  copy to nas:camera: rclone's config has no such remote`,
  );
  expect([status, readdirSync(camera.to)]).toEqual([1, []]);
});

test('a missing rclone is named, with the cure', async () => {
  const camera = await copyingBox();
  const bin = scratch();
  symlinkSync('/bin/sh', join(bin, 'sh'));
  const { status, stdout } = await camera.run(['--test'], { PATH: bin }).done;
  expect([status, stdout]).toEqual([
    1,
    expect.stringContaining('rclone is not installed; run sudo apt install rclone'),
  ]);
});

withRclone('a backlog waits for a drive that is away, and nothing counts as lost', async () => {
  const camera = await copyingBox();
  block(camera);
  for (const days of [3, 2, 1]) await camera.visit(3, Date.now() - days * DAY);
  const notifier = await camera.notifier();
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 3, problem: expect.any(String) });
  const away = join(scratch(), 'away');
  renameSync(camera.output, away);
  rmSync(camera.to);
  await expect.poll(() => notifier.stderr, WAIT).toMatch(/check the drive|lost files/);
  renameSync(away, camera.output);
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 0, lost: 0, problem: null });
  expect(camera.isWhole()).toBe(true);
});

/** A box that copies to a bucket with the manual's settings. The bucket takes files, unless `isRefusing()`, and no more. */
async function boxWithBucket(isRefusing = () => false) {
  const bucket = await receiver(({ method, body }) =>
    method === 'PUT' && !isRefusing()
      ? [200, { etag: `"${createHash('md5').update(body).digest('hex')}"` }]
      : [403, {}, '<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>'],
  );
  const config = join(scratch(), 'rclone.conf');
  const manual = readFileSync('docs/copies.md', 'utf8').match(/```ini\n([^`]*)/)[1];
  const login = 'access_key_id = camera\nsecret_access_key = right-horse';
  writeFileSync(config, `[s3]\ntype = s3\nprovider = Other\nendpoint = ${bucket.url}\n${login}\n${manual}`);
  const camera = await copyingBox({ to: 's3:camera', 'rclone-config': config });
  const arrived = () =>
    bucket.taken().map(({ url }) => decodeURIComponent(url.pathname).replace(/^.*?frames/, 'frames'));
  return { camera, arrived };
}

withRclone('after the newest event, the best pictures of all the others go before the rest of any', async () => {
  const { camera, arrived } = await boxWithBucket();
  for (let i = 8; i > 0; i--) await camera.visit(i === 1 ? 1 : 8, Date.now() - i * DAY);
  await camera.notifier({ AWS_CA_BUNDLE: '' });
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 0 });
  const highlights = (await readEvents(camera.output)).map(({ best }) => arrived().indexOf(best));
  // Each event has its lines and at most two telling pictures, and four uploads may overtake each other.
  expect(Math.min(...highlights)).toBeGreaterThanOrEqual(0);
  expect(Math.max(...highlights)).toBeLessThan(8 * 3 + 4);
});

withRclone('an S3 account that may only add loses nothing while it is refused for a time', async () => {
  let isRefusing = true;
  const { camera, arrived } = await boxWithBucket(() => isRefusing);
  await camera.visit(3);
  const notifier = await camera.notifier({ AWS_CA_BUNDLE: '' });
  await expect.poll(() => notifier.stderr, WAIT).toContain('does not allow');
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 1, problem: expect.any(String) });
  isRefusing = false;
  await expect.poll(camera.report, WAIT).toMatchObject({ waiting: 0, problem: null });
  expect(
    arrived()
      .filter((name) => name.endsWith('.jpg'))
      .sort(),
  ).toEqual(filesIn(camera.output));
  expect(notifier.stderr).not.toMatch(/only a part|lost files/);
});

withRclone('a folder that leads back to the output folder is refused, and no picture is harmed', async () => {
  const camera = await copyingBox();
  mkdirSync(camera.to);
  symlinkSync(camera.output, camera.there);
  await camera.notifier();
  await camera.visit(2);
  await expect.poll(() => camera.report()?.problem, WAIT).toBe('that is the output folder itself; choose another');
  expect(filesIn(camera.output).map((path) => readFileSync(join(camera.output, path)).length)).toEqual([1000, 1000]);
});
