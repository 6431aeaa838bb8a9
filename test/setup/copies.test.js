// What install and doctor work out for copies. test/system/copies.test.js has them with real users and units.
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyAccess, copyDestination } from '../../src/setup/install/copy-folder.ts';
import { rcloneConfigProblem, rcloneConfigWarning, rcloneProblem } from '../../src/setup/install/rclone.ts';
import { scratch } from '../support/folders.js';

test.each([
  [{ folder: '/mnt/nas/camera', mount: '/mnt/nas' }, 'ReadWritePaths="-/mnt"\n'],
  [{ folder: '/media/later/camera' }, 'ReadWritePaths="-/media"\n'],
  [{ folder: '/srv/nas/camera', mount: '/srv/nas' }, 'ReadWritePaths="-/srv"\n'],
  [{ folder: '/srv/100% "mine"' }, 'ReadWritePaths="-/srv/100%% \\"mine\\""\n'],
  [{ folder: '/usb/camera', mount: '/usb' }, 'ReadWritePaths="-/usb"\n'],
  [{ folder: '/home/pi/copies' }, 'BindPaths="-/home/pi/copies"\nReadWritePaths="-/home/pi/copies"\n'],
])('the sandbox is opened to %j', (place, lines) => {
  expect(copyAccess(place)).toBe(lines);
});

test("a folder within a camera's own is refused, also behind a link", async () => {
  const [output, link] = [scratch(), join(scratch(), 'link')];
  symlinkSync(output, link);
  for (const to of [output, join(output, 'copies'), join(link, 'copies')]) {
    await expect(copyDestination(to, ['/srv/other', output])).rejects.toThrow(`it is within ${output}`);
  }
  await expect(copyDestination('/srv/camera-copies', ['/srv/camera'])).resolves.toMatchObject({
    folder: '/srv/camera-copies',
  });
  await expect(copyDestination('/etc/copies', [])).rejects.toThrow(/^Cannot copy to .* is a system folder/);
});

test.each([
  ['rclone v1.53.3-DEV', 'rclone 1.53 is too old; install 1.60 or later, from rclone.org'],
  ['rclone v1.60.1-DEV', undefined],
  ['rclone v2.0.0', undefined],
])('%s is told from its version', (said, problem) => {
  const folder = scratch();
  expect(rcloneProblem(folder)).toMatch(/not installed.*sudo apt install rclone$/);
  writeFileSync(join(folder, 'rclone'), `#!/bin/sh\necho '${said}'\n`, { mode: 0o755 });
  expect(rcloneProblem(folder)).toBe(problem);
});

test('a config in a home is hidden from the notifier, and one that everyone may read gets a warning', () => {
  expect(rcloneConfigProblem('/home/pi/rclone.conf')).toContain('sudo install -m 640 -g video /home/pi/rclone.conf');
  const [open, closed] = [0o644, 0o640].map((mode) => {
    const file = join(scratch(), 'rclone.conf');
    writeFileSync(file, '', { mode });
    return rcloneConfigWarning(file);
  });
  expect(open).toMatch(/^Every user can read/);
  expect(closed).toBeUndefined();
});
