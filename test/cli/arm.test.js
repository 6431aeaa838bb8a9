import { expect, test } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { home } from '../support/arming.js';
import { logOf, mywebcam } from '../support/cli.js';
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
