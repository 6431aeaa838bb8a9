// The recording never costs an event, even if its files cannot be deleted.
import { execFileSync } from 'node:child_process';
import { existsSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { segmentPath } from '../../src/store/names.ts';
import { filesIn } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { DAY, openStore, series, shot } from '../support/store.js';
import { writeInto } from '../viewer/history.js';

async function afterSaving(root, limits) {
  const store = openStore(root, limits);
  store.tick();
  for (const time of series(5, Date.now() - 10_000)) store.save(shot(time));
  await store.settled();
  await store.close();
  expect(filesIn(root)).toHaveLength(5);
  expect(store.status.problems.disk).toBeUndefined();
  return store.status.problems;
}

needs('mounts')('files that cannot be deleted are passed over, and the status names one', async () => {
  const root = scratch();
  const stuck = series(20, Date.parse('2024-03-05T12:00'), 60_000).map(segmentPath);
  const later = segmentPath(Date.parse('2024-03-05T12:00') + DAY);
  for (const path of [...stuck, later]) writeInto(root, path, Buffer.alloc(10_000));
  const day = join(root, dirname(stuck[0]));
  execFileSync('mount', ['--bind', '-o', 'ro', day, day]);
  onTestFinished(() => execFileSync('umount', [day]));
  const problems = await afterSaving(root, { maxSizeBytes: 100_000, recordingSeconds: 1e9 });
  expect(existsSync(join(root, later))).toBe(false);
  expect(problems.recording).toMatch(/^Cannot delete old files of the recording: .*2024-03-05T12-00-00.*read-only/);
});

test('a recording that cannot be measured does not stop the saving', async () => {
  const root = scratch();
  writeInto(root, segmentPath(Date.now()), 'video');
  symlinkSync('.recording-sizes.json', join(root, '.recording-sizes.json'));
  const problems = await afterSaving(root, { maxSizeBytes: 100_000, recordingSeconds: 1e9 });
  expect(problems.recording).toMatch(/^Cannot delete old files of the recording/);
});
