import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { playing } from '../../src/capture/recording.ts';
import { mywebcam } from '../support/cli.js';
import { folderOf, room } from '../support/pictures.js';

test('a recording goes on while it is closed, and does not start again', async () => {
  async function* frames() {
    for (let n = 0; n < 100_000; n++) yield { frame: { n }, seconds: n / 100 };
  }
  const source = playing({ name: 'numbers', fps: 100, frames }, 0);
  const first = await source.open();
  expect(await first.read()).toEqual({ n: 0 });
  first.close();
  await sleep(100);
  const second = await source.open();
  expect((await second.read()).n).toBeGreaterThan(8);
});

test('watching one says that clip-source does nothing without clips', async () => {
  const cwd = await folderOf([room(0)]);
  const said = async (...flags) => (await mywebcam(['watch', '.', '--output', 'out', ...flags], { cwd })).stderr;
  expect(await said('--clip-source', 'rtsp://127.0.0.1:1/')).toContain('does nothing while clips is off');
  expect(await said()).not.toContain('clips');
});
