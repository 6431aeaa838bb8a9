import { expect, test } from 'vitest';
import { OutputFolder } from '../../src/store/disk/output-folder.ts';
import { RecordingOrder } from '../../src/store/retention/recording-order.ts';
import { scratch } from '../support/folders.js';
import { DAY, HOUR } from '../support/store.js';

test('files are ordered and aged by when they were saved, whatever the clock said, also after a restart', async () => {
  const [output, steady] = [new OutputFolder({ root: scratch() }), { nowMs: 0, save() {} }];
  const order = await RecordingOrder.load(output, steady);
  const now = Date.UTC(2026, 5, 1);
  // An hour each: right, a year ahead, in 1970, and right again.
  const names = [now, now + 365 * DAY, 5 * HOUR, now + 3 * HOUR].flatMap((start) => [start, start + HOUR / 2]);
  for (const name of names) {
    await order.add(name);
    steady.nowMs += HOUR / 2;
  }
  const again = await RecordingOrder.load(output, steady);
  expect(names.map((name) => again.savedAtMs(name) / HOUR)).toEqual([0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5]);
  expect(again.savedAtMs(now - DAY)).toBe(-DAY);
});
