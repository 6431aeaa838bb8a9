import { appendFileSync, mkdirSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { overridesFile, readOverrides } from '../../src/features/arming/overrides.ts';
import { ask } from '../../src/runtime/commands.ts';
import { listen } from '../../src/runtime/socket.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { home } from '../support/arming.js';
import { logOf, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';

test('disarm hangs up and ends the event, and arm does not take other light for motion', async () => {
  const camera = await home();
  await camera.watch();
  camera.showing = 'walk';
  await camera.becomes({ motion: true });
  const disarmed = await mywebcam(['disarm', '--for', '1h30m', '--output', camera.output]);
  expect(disarmed).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Disarmed until (\w+ )?\d\d:\d\d\n$/) });
  const status = await camera.status();
  expect(status).toMatchObject({ state: 'starting', armed: false, motion: false });
  expect(Date.parse(status.armedChangesAt) - Date.parse(status.since)).toBeGreaterThan(90 * 60_000);
  await expect.poll(() => camera.streams).toBe(0);

  camera.showing = 'dusk';
  expect((await camera.run('arm')).stdout).toBe('Armed\n');
  await expect.poll(() => ask(camera.output, 'picture')).toMatchObject({ motion: false });
  await expect.poll(camera.lines).toEqual(['start', 'disarmed command', 'end', 'armed command']);
  expect(logOf(camera.output)[2].interrupted).toBe(true);
});

test('a slip is refused, and does not pass for a disarmed camera', async () => {
  const [folder, time] = await Promise.all([
    mywebcam(['disarm', '--output', scratch()]),
    mywebcam(['disarm', '--for', '2']),
  ]);
  expect(folder).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('No camera is installed or has saved to'),
  });
  expect(time).toMatchObject({ status: 2, stderr: expect.stringContaining('a time with its unit') });
});

test('a watcher can be muted after its config has gone bad', async () => {
  const camera = await home();
  await camera.watch();
  appendFileSync(camera.config, '\n[[ntfy\n');
  const { status, stdout, stderr } = await camera.run('mute');
  expect(stderr).toMatch(/^Warning: .*config.toml line/);
  expect(stdout).toBe('Muted\n');
  expect(status).toBe(0);
});

test("a command is saved before a slow watcher answers, and then gets that watcher's schedule", async () => {
  const output = scratch();
  mkdirSync(`${output}/frames`);
  let answer;
  const schedule = new Promise((resolve) => (answer = resolve));
  onTestFinished(await listen(output, { schedule: () => schedule, obeyed: () => 0 }));
  start(['disarm', '--output', output]);
  const saved = async () => (await readOverrides(overridesFile({ output })))?.[0];
  await expect.poll(async () => (await saved())?.on).toBe(false);
  expect((await saved()).lasts).toBeUndefined();
  answer(loadSettings({ flags: { schedule: ['22:00-06:00'] } }).schedule);
  await expect.poll(async () => (await saved()).lasts).toBeGreaterThan(0);
});
