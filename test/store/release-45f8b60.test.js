// release-45f8b60/ is what that commit left of the demo scene: two events with clips and a zone, and a timelapse.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { frameTimes } from '../../src/store/timelapse-times.ts';
import { filesIn, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { numbered } from '../support/numbered.js';
import { feed, openPipeline } from '../support/pipeline.js';
import { openStore, readEvents } from '../support/store.js';

const STORED = join(import.meta.dirname, 'release-45f8b60');
const [FIRST, SECOND] = ['2026-12-25T00-36-15.034+0000', '2026-12-25T00-36-35.035+0000'];
const TIMELAPSE = 'frames/2026-12-25/2026-12-25-timelapse.mp4';
const OLD = filesIn(join(STORED, 'camera'));
const clipOf = (id) => `frames/2026-12-25/${id}.mp4`;

function copy() {
  const cwd = scratch();
  cpSync(STORED, cwd, { recursive: true });
  const run = (...args) => mywebcam([...args, '--config', 'config.toml'], { cwd, env: { TZ: 'UTC' } });
  return { output: join(cwd, 'camera'), run };
}

test('its events are listed whole, and a new run leaves its files as they are', async () => {
  const { output, run } = copy();
  expect((await run('demo', '--seconds', '0.5', '--no-clips', '--timelapse', 'off')).status).toBe(0);
  const events = JSON.parse((await run('events', '--json', '--zone', 'room')).stdout);
  expect(events.map(({ frames }) => frames)).toEqual([OLD.slice(1, 9), OLD.slice(9)]);
  expect(events.map(({ clip }) => clip)).toEqual([FIRST, SECOND].map(clipOf));
  for (const path of [...OLD, clipOf(FIRST), TIMELAPSE])
    expect(readFileSync(join(output, path))).toEqual(readFileSync(join(STORED, 'camera', path)));
});

test('one of its events can be kept', async () => {
  const { output, run } = copy();
  await run('keep', FIRST);
  const store = openStore(output, { maxSizeBytes: 1 });
  store.tick();
  await store.close();
  expect(filesIn(output)).toEqual(OLD.slice(1, 9));
  expect(filesIn(output, '.mp4')).toEqual([clipOf(FIRST)]);
});

test('one can be deleted, and the timelapse without times is named as out of reach', async () => {
  const { output, run } = copy();
  expect((await run('delete', '--yes', SECOND)).stdout).toMatch(
    /An older version made \S+timelapse.mp4 without the times/,
  );
  expect(filesIn(output)).toEqual(OLD.slice(0, 9));
  expect(filesIn(output, '.mp4')).toEqual([TIMELAPSE, clipOf(FIRST)]);
  expect(existsSync(join(output, 'monitor.png'))).toBe(false);
  expect((await readEvents(output)).map(({ id }) => id)).toEqual([FIRST]);
});

needs('ffmpeg')('its timelapse goes on, with times for the new frames', async () => {
  const { output } = copy();
  const [before, noonMs] = [await frameTimes(output, TIMELAPSE), Date.parse('2026-12-25T12:00')];
  const pipeline = await openPipeline({ timelapse: 2 }, { output });
  await feed(pipeline, numbered(1), 0, noonMs, { motion: false, first: false });
  pipeline.endStream('stopped', {});
  await pipeline.close();
  expect(before).toHaveLength(18);
  expect(await frameTimes(output, TIMELAPSE)).toEqual([...before, { fromMs: noonMs, toMs: noonMs }]);
});
