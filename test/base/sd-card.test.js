import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isOnSdCard } from '../../src/base/sd-card.ts';
import { scratch } from '../support/folders.js';

test.each([
  ['SD', true],
  ['MMC', false],
])('a partition of a card of the type %s', async (type, expected) => {
  const [folder, sysfs] = [scratch(), scratch()];
  for (const path of ['mmcblk0/mmcblk0p2', 'mmcblk0/device']) mkdirSync(join(sysfs, path), { recursive: true });
  writeFileSync(join(sysfs, 'mmcblk0/device/type'), `${type}\n`);
  const device = execFileSync('stat', ['--format=%Hd:%Ld', folder], { encoding: 'utf8' }).trim();
  symlinkSync('mmcblk0/mmcblk0p2', join(sysfs, device));
  expect(await isOnSdCard(folder, sysfs)).toBe(expected);
});
