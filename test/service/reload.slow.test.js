import { spawn } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { filesIn, logOf, MAIN, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { CORNER, numbered, watchClip } from '../support/numbered.js';
import { colourAt, folderOf } from '../support/pictures.js';

const TRIANGLE = 'privacy = [[[0, 0], ["60%", 0], [0, "60%"]]]\n';

async function watching(args, text = '') {
  const [output, config] = [scratch(), join(scratch(), 'config.toml')];
  writeFileSync(config, text);
  const run = start([...args, '--output', output, '--config', config]);
  const status = () => ask(output, 'status');
  await expect.poll(async () => (await status())?.state).toBe('watching');
  /** Gives the status once the watcher has tried. Without a text, the config is deleted. */
  const reload = async (next) => {
    const mark = async () => status().then(({ reloaded, problems }) => [reloaded, problems.config].join());
    const before = await mark();
    if (next === undefined) rmSync(config);
    else writeFileSync(config, next);
    run.child.kill('SIGHUP');
    await expect.poll(mark).not.toBe(before);
    return status();
  };
  return { run, output, status, reload };
}

test('SIGHUP applies a good config, keeps the old one for a bad, and says what needs a restart', async () => {
  const { run, output, status, reload } = await watching(['demo', '--size', '160x120']);
  const corner = async () => (await colourAt(Buffer.from((await ask(output, 'picture')).jpeg, 'base64'), 8, 8))[0];
  expect(await corner()).toBeGreaterThan(180);

  expect((await reload(`${TRIANGLE}threshold = 900`)).problems).toEqual({});
  expect(await corner()).toBe(0);
  expect((await status()).threshold).toBe(900);
  await expect.poll(() => colourAt(join(output, 'monitor.png'), 8, 8)).toEqual([0, 0, 0]);

  for (const [bad, why] of [
    ['treshold = 5', /^Not reloaded.*line 1: treshold is not a setting/],
    ['threshold = 5\nmask = "gone.png"', /^Not reloaded.*Cannot use .*gone.png/],
    [undefined, /^Not reloaded.*Cannot read the config/],
  ]) {
    expect((await reload(bad)).problems.config).toMatch(why);
    expect(await corner()).toBe(0);
    expect((await status()).threshold).toBe(900);
  }

  expect((await reload('png = false\nrotate = 90')).problems.config).toBe('A restart is needed to apply png');
  expect(await ask(output, 'picture')).toMatchObject({ width: 120, height: 160 });
  expect(await corner()).toBeGreaterThan(100);
  expect((await reload('')).problems).toEqual({});
  await reload('schedule = ["Mon 08:00-09:00"]');
  expect(await ask(output, 'schedule')).toEqual([{ start: expect.any(Number), length: 60 }]);
  expect((await run.stop()).status).toBe(0);
});

needs('ffmpeg')('a private area that is added during a clip holds from that frame on', async () => {
  const frames = await folderOf(Array.from({ length: 250 }, (_, i) => numbered(i)));
  const flags = '--fps 5 --interval 0.2 --threshold 1 --clips'.split(' ');
  const { run, output, reload } = await watching(['watch', frames, ...flags]);
  await expect.poll(() => filesIn(output, '.mp4')).toHaveLength(1);
  const [x, y, side] = CORNER;
  const square = `[[${x}, ${y}], [${x + side}, ${y}], [${x + side}, ${y + side}], [${x}, ${y + side}]]`;
  await reload(`privacy = [${square}]`);
  await expect.poll(() => filesIn(output, '.mp4')).toHaveLength(2);
  await expect.poll(() => filesIn(output, 'unfinished.mp4')).toHaveLength(1);
  await run.stop();

  const [open, hidden] = filesIn(output, '.mp4').map((clip) => watchClip(join(output, clip)));
  expect(open.lightest(CORNER)).toBeGreaterThan(200);
  expect(hidden.lightest(CORNER)).toBeLessThan(8);
  expect(hidden.numbers[0] - open.numbers.at(-1)).toBeLessThanOrEqual(2);
  const ends = logOf(output).filter(({ type }) => type === 'end');
  expect(ends).toHaveLength(1);
  const after = ends[0].frames.slice(-1);
  expect(after.length).toBeGreaterThan(0);
  for (const frame of after) expect((await colourAt(join(output, frame), x + 16, y + 16))[0]).toBeLessThan(8);
});

needs('script')('closing its terminal still stops a watcher', async () => {
  const output = scratch();
  const command = 'exec "$NODE" "$MAIN" demo --size 160x120 --output "$OUTPUT"';
  const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, MAIN, OUTPUT: output };
  const terminal = spawn('script', ['-qc', `${command} --seconds 120`, '/dev/null'], { env });
  onTestFinished(() => terminal.kill('SIGKILL'));
  await expect.poll(async () => (await ask(output, 'status'))?.state).toBe('watching');
  terminal.kill('SIGKILL');
  await expect.poll(() => ask(output, 'status')).toBeUndefined();
});
