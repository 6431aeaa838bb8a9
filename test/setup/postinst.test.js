// What the package says once it is installed. Its script runs here with every system path moved into a folder.
import { execFileSync } from 'node:child_process';
import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shipped } from '../../src/base/package.ts';
import { dropIn, instance, UNIT_FOLDER } from '../../src/settings/installed-cameras.ts';
import { PACKAGED } from '../../src/setup/install/copy-program.ts';
import { writeAtomicallySync } from '../../src/setup/install/steps.ts';
import { withPaths } from '../../src/setup/install/systemd-units.ts';
import { scratch } from '../support/folders.js';

const FROM_NPM = { node: '/usr/bin/node', root: '/usr/lib/node_modules/mywebcam' };

function machine() {
  const root = scratch();
  for (const name of ['systemd-sysusers', 'mywebcam'])
    writeAtomicallySync(join(root, 'usr/bin', name), '#!/bin/sh\n', 0o755);
  const script = shipped('packaging/debian/postinst')
    .replaceAll('@CONFIG@', instance().config)
    .replace(/ (?=\/(etc|run|usr\/bin|usr\/local)\/)/g, ` ${root}`);
  const env = { PATH: `${root}/usr/bin:${process.env.PATH}` };
  return {
    root,
    setUp(camera, program) {
      writeAtomicallySync(join(root, dropIn(camera, 'camera')), '');
      if (program)
        writeAtomicallySync(join(root, UNIT_FOLDER, camera.unit), withPaths(shipped('units/webcam.service'), program));
    },
    configure: (before = '') =>
      execFileSync('sh', ['-c', script, 'postinst', 'configure', before], { env, encoding: 'utf8' }).replaceAll(
        root,
        '',
      ),
  };
}

test.each([
  ['a first install', ''],
  ['an install after a removal', '0.1.0'],
])('%s says that nothing is recorded yet', (_, before) => {
  expect(machine().configure(before)).toBe('Nothing is recorded until you choose a camera: sudo mywebcam install\n');
});

test.each([
  ["a named camera on the package's units", instance('door'), undefined],
  ["a first camera on a copy of the package's unit", instance(), PACKAGED],
])('an upgrade with %s says nothing', (_, camera, program) => {
  const { setUp, configure } = machine();
  setUp(camera, program);
  expect(configure('0.1.0')).toBe('');
});

test('over an install from npm, it says what still runs that one, and the cure', () => {
  const { root, setUp, configure } = machine();
  setUp(instance(), FROM_NPM);
  const command = join(root, 'usr/local/bin/mywebcam');
  writeAtomicallySync(command, '');
  expect(configure()).toMatch(/^The cameras still run another mywebcam.*sudo \/usr\/bin\/mywebcam install\n$/);
  rmSync(command);
  symlinkSync(FROM_NPM.root, command);
  expect(configure()).toContain('sudo npm uninstall -g mywebcam');
});
