import { spawnSync } from 'node:child_process';
import { closeSync, fstatSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { ask, watchedOutputs } from '../../src/runtime/commands.ts';
import { sharesDisk } from '../../src/service/create-store.ts';
import { filesIn, jsonLines, logOf, MAIN, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { colourAt, flat, folderOf, room } from '../support/pictures.js';

/** The demo with a threshold of 0, so that its noise has every frame saved. */
const busyDemo = (output, ...more) =>
  start(['demo', '--output', output, '--threshold', '0', '--interval', '0.04', ...more]);

test('by hand, watch plays a folder into ./monitor and logs nothing for a quiet frame', async () => {
  const cwd = scratch();
  const folder = await folderOf([room(0), room(0.1), room(0.2), room(3), room(3)]);
  const { status, stderr } = await mywebcam(['watch', folder, '--interval', '50ms', '--log-format', 'json'], { cwd });
  expect(status).toBe(0);
  expect(jsonLines(stderr).map(({ msg }) => msg.split(' ', 2).join(' '))).toEqual([
    `Watching ${folder}`,
    'Motion started,',
    'Motion ended',
    'Stopped after',
  ]);
  expect(filesIn(join(cwd, 'monitor'))).toHaveLength(2);
  expect((await sharp(join(cwd, 'monitor/monitor.png')).raw().toBuffer()).equals(room(3).data)).toBe(true);
});

test('in the journal each line carries its priority', async () => {
  const cwd = await folderOf([flat(1)]);
  writeFileSync(join(cwd, '1.jpg'), 'junk');
  const journal = openSync(join(cwd, 'journal'), 'w');
  const env = { ...process.env, JOURNAL_STREAM: `${fstatSync(journal).dev}:${fstatSync(journal).ino}` };
  spawnSync(process.execPath, [MAIN, 'watch', '.', '--interval', '0'], {
    cwd,
    env,
    stdio: ['ignore', 'ignore', journal],
  });
  closeSync(journal);
  expect(readFileSync(join(cwd, 'journal'), 'utf8')).toMatch(
    /^<6>Watching .*\n<4>Dropped a frame: JPEG without a header/,
  );
});

test('a running watcher answers for its status and live picture, and keeps a second one out', async () => {
  const output = scratch();
  const config = join(scratch(), 'config.toml');
  writeFileSync(config, `output = ${JSON.stringify(output)}\nrotate = 90\nprivacy = [[0, 0, "50%", "50%"]]`);
  const status = (...more) => mywebcam(['status', '--config', config, ...more]);
  expect(await status()).toMatchObject({ status: 3, stdout: expect.stringMatching(/^Not watching/) });
  const demo = start(['demo', '--config', config]);
  await expect
    .poll(async () => (await status()).stdout)
    .toMatch(/^Watching the demo scene 640x480 RGB24 · score \d+ of 700 · \d+ saved, last/);
  expect(JSON.parse((await status('--json')).stdout)).toMatchObject([{ state: 'watching', threshold: 700, output }]);

  await expect.poll(() => ask(output, 'picture')).toMatchObject({ width: 480, height: 640 });
  const { jpeg } = await ask(output, 'picture');
  expect(await colourAt(Buffer.from(jpeg, 'base64'), 100, 100)).toEqual([0, 0, 0]);
  expect(await colourAt(Buffer.from(await ask(output, 'mask'), 'base64'), 100, 100)).toEqual([255, 255, 255]);
  await expect(ask(output, 'constructor')).rejects.toThrow('older version');

  expect(await mywebcam(['demo', '--output', output])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Another mywebcam'),
  });
  expect((await mywebcam(['replay', await folderOf([flat(1)]), '--output', output])).stderr).toContain(
    'Another mywebcam',
  );
  expect(await demo.stop()).toMatchObject({ status: 0 });
});

test('SIGTERM finishes the writes in hand and closes the event', async () => {
  const output = scratch();
  const demo = busyDemo(output);
  await expect.poll(() => filesIn(output).length).toBeGreaterThan(5);
  const { status, stderr } = await demo.stop();
  expect(status).toBe(0);
  // A busy disk may have made it skip some.
  const [, frames, skipped = 0, saved] = /Stopped after (\d+) frames(?:, (\d+) skipped)?: (\d+) saved/.exec(stderr);
  expect(frames - skipped).toEqual(filesIn(output).length);
  expect(Number(saved)).toEqual(filesIn(output).length);
  expect(logOf(output).at(-1)).toMatchObject({ type: 'end', interrupted: true, frames: filesIn(output).slice(1) });
});

test('kill -9, again and again, leaves only whole pictures and closed events', async () => {
  const output = scratch();
  for (let round = 0; round < 4; round++) {
    const before = filesIn(output).length;
    const demo = busyDemo(output);
    await expect.poll(() => filesIn(output).length, { interval: 7 }).toBeGreaterThan(before + 3 + round);
    await demo.stop('SIGKILL');
  }
  await mywebcam(['demo', '--output', output, '--seconds', '0.5']);
  for (const path of [...filesIn(output), 'monitor.png'])
    await sharp(join(output, path), { failOn: 'warning' }).stats();
  expect(filesIn(output, '').filter((path) => path.includes('partial'))).toEqual([]);
  expect(
    logOf(output)
      .map(({ type }) => type)
      .join(' '),
  ).toBe('start end start end start end start end');
});

test('as the service, a bad config exits with the code that systemd does not restart on', async () => {
  const config = join(scratch(), 'config.toml');
  writeFileSync(config, '\ntreshold = 900');
  const { status, stderr } = await mywebcam(['watch', '--service', '--config', config]);
  expect(status).toBe(78);
  expect(stderr).toContain('line 2: treshold is not a setting; did you mean threshold?');
});

test('a watcher learns that another saves to the same disk', async () => {
  const [ours, theirs] = [scratch(), scratch()];
  start(['demo', '--size', '160x120', '--output', theirs]);
  await expect.poll(watchedOutputs).toContain(theirs);
  expect(await sharesDisk(ours)).toBe(true);
  // Nothing saves to /proc, which is a file system of its own.
  expect(await sharesDisk('/proc')).toBe(false);
});
