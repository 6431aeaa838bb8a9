import { execFile, spawnSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, logOf, MAIN, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { DAY, drive, HOUR, pathAt, shot } from '../support/store.js';
import { box, PAIR, receiver } from './support.js';

async function withWebhook(settings, answer) {
  const hook = await receiver(answer);
  return { hook, camera: box({ webhook: { url: hook.url, ...settings } }) };
}

test('each kind of event is told, in order, with its facts', async () => {
  const { hook, camera } = await withWebhook();
  await camera.notifier();
  const time = Date.now();
  await camera.begin(time);
  camera.store.save(shot(time + 500, 1000, 2000));
  await camera.end(time + 3000);
  camera.store.begin('blinded', shot(time + 4000));
  camera.store.end('blinded', time + 5000, false);
  camera.store.cameraNotice(false, 'It was unplugged');
  camera.store.cameraNotice(true, 'It sends pictures');
  await expect.poll(hook.events).toEqual([...PAIR, 'lens-blinded', 'lens-clear', 'camera-lost', 'camera-back']);
  const picture = (time) => join(camera.output, pathAt(time));
  expect(hook.requests.slice(0, 5).map(({ json }) => json)).toMatchObject([
    { camera: hostname(), text: 'Motion started', score: 1000, picture: picture(time) },
    { text: 'Motion ended after 3 seconds', seconds: 3, frames: 2, score: 2000, picture: picture(time + 500) },
    { picture: picture(time + 4000) },
    { text: 'The lens is clear again after 1 second' },
    { text: 'It was unplugged' },
  ]);
});

test('a real watcher is followed, and its picture is there when the message comes', async () => {
  const { hook, camera } = await withWebhook({ attach: true });
  await camera.notifier();
  start(['demo', '--size', '160x120', '--output', camera.output]);
  await expect.poll(hook.events).toContain('motion-started');
  const { picture, jpeg } = hook.requests[0].json;
  expect(readFileSync(picture).toString('base64')).toBe(jpeg);
});

test('a new target hears what has just happened and not the history, though the clock once ran ahead', async () => {
  const { hook, camera } = await withWebhook();
  writeFileSync(join(camera.output, '.events.json'), JSON.stringify({ seq: Date.now() + DAY, open: [], troubles: [] }));
  for (const ago of [3 * DAY, -DAY, HOUR, 5000]) await camera.motion(Date.now() - ago);
  await camera.notifier();
  await expect.poll(hook.events).toEqual(PAIR);
  expect(hook.requests[0].json.seq).toBe(logOf(camera.output).toSorted((a, b) => a.seq - b.seq)[6].seq);
});

test('after a stop it goes on where it was, across days out of order, rewritten logs and lines it cannot read', async () => {
  const { hook, camera } = await withWebhook();
  const first = await camera.notifier();
  await camera.motion();
  await expect.poll(hook.events).toEqual(PAIR);
  expect((await first.stop()).status).toBe(0);

  const log = join(camera.output, filesIn(camera.output, 'events.jsonl')[0]);
  writeFileSync(log, '{"v":2,"seq":9999999999999}\n');
  const gone = Date.now() + 2 * DAY;
  for (const time of [gone, Date.now() - 9 * DAY]) await camera.motion(time);
  for (let i = 0; i < 30; i++) await camera.motion();
  appendFileSync(log, '{"v":1,"seq":');
  rmSync(join(camera.output, pathAt(gone)));
  await camera.notifier();
  await expect.poll(hook.events).toEqual(Array(33).fill(PAIR).flat());
  const seqs = hook.requests.map(({ json }) => json.seq);
  expect(seqs).toEqual([...new Set(seqs)].sort());
  expect(hook.requests[2].json).not.toHaveProperty('picture');
  expect(hook.requests[3].json).not.toHaveProperty('picture');
  expect(hook.requests[4].json).toHaveProperty('picture');
});

test('a target that is down or hangs holds up no other, and gets everything when it is back', async () => {
  const [well, hung, port] = [await receiver(), await receiver(() => 'never'), await freePort()];
  const camera = box({
    webhook: [`http://127.0.0.1:${port}`, hung.url, well.url].map((url) => ({ url, 'give-up': '1s' })),
  });
  const first = await camera.notifier();
  await camera.motion();
  await camera.motion();
  await expect.poll(well.events).toEqual([...PAIR, ...PAIR]);
  await expect.poll(() => first.stderr).toContain('connection refused; will try again');
  await first.stop();
  const late = await receiver(undefined, port);
  await camera.notifier();
  await expect.poll(late.events).toEqual([...PAIR, ...PAIR]);
  expect(well.requests).toHaveLength(4);
});

test('a message that is refused is skipped at once, and one that meets errors after give-up', async () => {
  const statuses = { 'motion-started': 422, 'motion-ended': 500 };
  const { hook, camera } = await withWebhook({ 'give-up': '1s' }, ({ json }) => statuses[json.event]);
  const notifier = await camera.notifier();
  await camera.motion();
  camera.store.cameraNotice(false, 'gone');
  await expect.poll(hook.events).toEqual(['camera-lost']);
  expect(hook.requests.map(({ status }) => status).join()).toMatch(/^422,500(,500)+,200$/);
  expect((await notifier.stop()).stderr).toMatch(/skipped motion-started .* 422.*1 message sent, 2 skipped/s);
});

test('Retry-After is obeyed, and a busy server is never given up on', async () => {
  const answers = [[429, { 'retry-after': '2' }], 503];
  const { hook, camera } = await withWebhook({ 'give-up': '1s' }, () => answers.shift());
  await camera.notifier();
  await camera.motion();
  await expect.poll(hook.events).toEqual(PAIR);
  expect(hook.requests[1].at - hook.requests[0].at).toBeGreaterThan(1900);
});

test('positions that cannot be stored stop nothing', async () => {
  const { hook, camera } = await withWebhook({ on: 'motion-ended' });
  const notifier = await camera.notifier({ STATE_DIRECTORY: '/dev/null/state' });
  await camera.motion();
  await expect.poll(hook.events).toEqual(['motion-ended']);
  await expect.poll(() => notifier.stderr).toContain('Cannot keep positions in /dev/null/state');
});

test('by hand, positions go under XDG_STATE_HOME and hold no URL', async () => {
  const [camera, home] = [box({ webhook: { url: `${(await receiver()).url}/secret` } }), scratch()];
  await (await camera.notifier({ STATE_DIRECTORY: '', XDG_STATE_HOME: home })).stop();
  const [name, ...others] = readdirSync(join(home, 'mywebcam'));
  expect(others).toEqual([]);
  expect(name + readFileSync(join(home, 'mywebcam', name))).not.toContain('secret');
});

test('a held alarm outlives a restart, and does not keep other news waiting', async () => {
  const { hook, camera } = await withWebhook({ cooldown: 3600 });
  const first = await camera.notifier();
  for (let i = 0; i < 3; i++) await camera.motion();
  await camera.begin();
  camera.store.cameraNotice(false, 'gone');
  await expect.poll(hook.events).toEqual([...PAIR, 'camera-lost']);
  await first.stop();
  camera.configure({ webhook: { url: hook.url, cooldown: 1 } });
  await camera.notifier();
  await expect.poll(() => hook.requests[3]?.json).toMatchObject({ event: 'motion-started', skipped: 2 });
});

test('a slow disk, which the log never hears of, is told from the status', async () => {
  const { hook, camera } = await withWebhook();
  const { status } = await camera.watcher();
  await camera.notifier();
  status.problems.disk = 'The disk is too slow';
  await expect.poll(hook.events).toEqual(['disk-trouble']);
  status.problems.disk = undefined;
  await expect.poll(hook.events).toEqual(['disk-trouble', 'disk-ok']);
});

needs('root', 'mounts')('a disk that takes no log line is told of at once, and only once', async () => {
  const [hook, disk] = [await receiver(), drive(20)];
  const camera = box({ webhook: { url: hook.url, on: ['disk-trouble', 'disk-ok', 'motion-ended'] } }, disk.path);
  await camera.notifier();
  const flags = ['--size', '160x120', '--threshold', '0', '--min-free', '0', '--event-gap', '1h'];
  const watcher = start(['demo', '--output', disk.path, ...flags]);
  await expect.poll(() => logOf(disk.path)).not.toEqual([]);
  await expect.poll(() => spawnSync('mount', ['-o', 'remount,ro', disk.path]).status).toBe(0);
  await expect.poll(hook.events).toEqual(['disk-trouble']);
  expect(hook.requests[0].json.text).toContain('read-only');
  disk.mount('remount,rw');
  await expect.poll(() => logOf(disk.path).map(({ kind }) => kind)).toContain('disk-ok');
  await watcher.stop();
  await expect.poll(hook.events).toEqual(['disk-trouble', 'disk-ok', 'motion-ended']);
});

test('with no targets it says so, which is no failure for a service; a bad config is', async () => {
  const camera = box({});
  const nobody = { stderr: expect.stringContaining('Nobody to notify') };
  expect(await camera.run().done).toMatchObject({ status: 2, ...nobody });
  expect(await camera.run(['--service']).done).toMatchObject({ status: 0, ...nobody });
  camera.configure({ mqtt: { url: 'http://me:hunter2@broker' } });
  const { status, stderr } = await camera.run(['--service']).done;
  expect(status).toBe(78);
  expect(stderr).toContain('mqtt.url must be a URL that starts with mqtt://');
  expect(stderr).not.toContain('hunter2');
});

needs('root', 'mounts')(
  "the first camera's targets serve every camera, and one bad config spares the rest",
  async () => {
    const [all, own, etc] = [await receiver(), await receiver(), scratch()];
    const hook = ({ url }) => `output = "${scratch()}"\n[[webhook]]\nurl = "${url}"\n`;
    mkdirSync(join(etc, 'mywebcam/cameras'), { recursive: true });
    const files = {
      config: hook(all),
      'cameras/door': hook(own),
      'cameras/shed': 'treshold = 1',
      'cameras/yard': hook(all),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(etc, `mywebcam/${name}.toml`), text);
    const script = 'mount --bind "$0" /etc && exec "$@"';
    const stdout = await new Promise((resolve) =>
      execFile('unshare', ['--mount', 'sh', '-c', script, etc, process.execPath, MAIN, 'notify', '--test'], (_, out) =>
        resolve(out),
      ),
    );
    expect(stdout).toMatch(/^FAILED .*shed.toml line 1: treshold.*\n(ok .*\n){4}$/);
    const cameras = ({ requests }) => requests.map(({ json }) => json.camera.slice(hostname().length));
    expect(cameras(all)).toEqual(['', '-door', '-yard']);
    expect(cameras(own)).toEqual(['-door']);
  },
);
