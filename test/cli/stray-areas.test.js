import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { flat, folderOf } from '../support/pictures.js';

test.each(['replay', 'watch', 'calibrate'])('%s says once which areas are off the picture', async (command) => {
  const [cwd, recording] = [scratch(), await folderOf([0, 1, 2, 3, 4].map((grey) => flat(grey)))];
  const far = '[[1400, 20, 500, 60]]';
  writeFileSync(join(cwd, 'camera.toml'), `interval = 0.05\nprivacy = ${far}\nignore = ${far}\n`);
  const { status, stderr } = await mywebcam([command, recording, '--config', 'camera.toml'], { cwd });
  expect(status).toBe(0);
  expect(stderr.match(/(A privacy rectangle|The ignored area \[1400,20,500,60\]) lies outside/g)).toHaveLength(2);
});
