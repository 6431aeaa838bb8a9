// format-1/ is what commit 693655e left of the demo scene: an event across midnight, and one that a crash left open.
import { createHash } from 'node:crypto';
import { cpSync, readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { openStore } from '../support/store.js';

const STORED = join(import.meta.dirname, 'format-1');
const [FINISHED, CRASHED] = ['2026-03-01T23-59-58.751+0000', '2026-03-02T09-00-01.697+0000'];
const CONFIG = ['--config', 'config.toml'];
const OLD = filesIn(join(STORED, 'camera'));

function copy() {
  const cwd = scratch();
  cpSync(STORED, cwd, { recursive: true });
  return { cwd, output: join(cwd, 'camera') };
}

test('its folder, config and position open whole, and go on where they left off', async () => {
  const { cwd, output } = copy();
  const run = ['/bin/sh', '-c', 'echo $MYWEBCAM_EVENT $MYWEBCAM_ID >>heard'];
  const key = createHash('sha256').update(`${output} ${JSON.stringify(run)}`);
  renameSync(join(cwd, 'position.json'), join(cwd, `position-${key.digest('hex').slice(0, 16)}.json`));
  const options = { cwd, env: { TZ: 'UTC', STATE_DIRECTORY: cwd } };

  expect(await mywebcam(['demo', '--seconds', '0.5', '--no-clips', ...CONFIG], options)).toMatchObject({ status: 0 });
  for (const path of [...OLD, `frames/2026-03-01/${FINISHED}.mp4`, 'frames/2026-03-01/events.jsonl']) {
    expect(readFileSync(join(output, path))).toEqual(readFileSync(join(STORED, 'camera', path)));
  }
  expect(JSON.parse((await mywebcam(['events', '--json', ...CONFIG], options)).stdout)).toMatchObject([
    { id: FINISHED, peak: 3909.2, frames: OLD.slice(1, 9), clip: `frames/2026-03-01/${FINISHED}.mp4` },
    { id: CRASHED, frames: OLD.slice(10), interrupted: true },
  ]);

  start(['notify', ...CONFIG], options);
  await expect
    .poll(() => readFileSync(join(cwd, 'heard'), 'utf8'))
    .toBe(`motion-started ${CRASHED}\nmotion-ended ${CRASHED}\n`);
});

test('its pictures go oldest first, and do not expire for the time that the camera was off', async () => {
  const { output } = copy();
  for (const [limits, left] of [
    [{ maxAgeSeconds: 7 * 86_400 }, OLD],
    [{ maxSizeBytes: 20_000 }, OLD.slice(-7)],
  ]) {
    const store = openStore(output, limits);
    store.tick();
    await store.close();
    expect(filesIn(output)).toEqual(left);
  }
});
