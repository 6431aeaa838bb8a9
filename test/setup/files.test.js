import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT, shipped } from '../../src/base/package.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { copyNode, copyPackage } from '../../src/setup/install/copy-program.ts';
import { destination, makeFor } from '../../src/setup/install/output-folder.ts';
import { removing } from '../../src/setup/install/steps.ts';
import { outputAccess, usbCamera, withPaths } from '../../src/setup/install/systemd-units.ts';
import { matchOf, ruleText } from '../../src/setup/install/udev-rule.ts';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';

describe('the rule', () => {
  test('for 03f0:e207 is the shipped one', () => {
    expect(ruleText(instance(), { id: '03f0:e207' })).toBe(shipped('rules/90-webcam.rules'));
  });

  test.each([
    [{}],
    [{ id: '046d:0825' }],
    [{ id: '046d:0825', serial: 'A1' }],
    [{ id: '046d:0825', port: '1-2.3' }],
    [{ id: '046d:0825', interface: '02', index: '2' }],
    [{ label: 'BT878 video (x)', index: '1', parent: '0000:03:00.0' }],
  ])('for %j reads back as it was written', (match) =>
    expect(matchOf(ruleText(instance('door'), match))).toEqual(match),
  );

  test('for a named camera never touches the first one', () => {
    const rule = ruleText(instance('door'), {});
    expect(rule).toContain('SYMLINK+="mywebcam-door"');
    expect(rule).toContain('ENV{SYSTEMD_WANTS}+="webcam@door.service"');
    expect(rule).not.toMatch(/webcam\.service|\/dev\/mywebcam(?!-door)/);
  });
});

describe('the units', () => {
  const settings = (text) => text.split('\n').filter((line) => /^\w+=/.test(line));

  test('the template is webcam.service with a name in it', () => {
    const unnamed = shipped('units/webcam@.service').replace(/( --name |-| )%i/g, '');
    const unbound = settings(shipped('units/webcam.service')).filter((line) => !line.endsWith('.device'));
    expect(settings(unnamed)).toEqual(unbound);
  });

  test.each([
    ['/usr/bin/node', '/opt/mywebcam'],
    ['/usr/lib/mywebcam/bin/node', '/opt/mywebcam'],
    ['/opt/node/bin/node', '/opt/usr/lib/mywebcam'],
  ])('start %s on %s', (node, root) => {
    const words = /^ExecStart=(.*)/m.exec(withPaths(shipped('units/webcam.service'), { node, root }))[1].split(' ');
    expect(words.filter((word) => word.startsWith('/'))).toEqual([node, `${root}/dist/cli/main.js`]);
  });

  for (const unit of ['webcam.service', 'webcam-viewer.service', 'webcam-notify.service']) {
    needs('systemd-analyze')(`the sandbox of ${unit} scores 1.5 or better`, () => {
      const args = ['security', '--offline=true', '--threshold=15', join(ROOT, 'units', unit)];
      expect(spawnSync('systemd-analyze', args, { encoding: 'utf8' })).toMatchObject({ status: 0 });
    });
  }

  needs('systemd-escape')("a named camera is bound to systemd's name for its link", () => {
    const camera = instance('back-door_2');
    const { stdout } = spawnSync('systemd-escape', ['--path', '--suffix=device', camera.device], { encoding: 'utf8' });
    expect(usbCamera(camera)).toContain(`BindsTo=${stdout}`);
  });

  test('a folder stays text, a home is bound in, and a drive is opened at its mount point', () => {
    expect(settings(outputAccess({ folder: '/home/pi/50% "a\\b"' }))).toEqual([
      'BindPaths="-/home/pi/50%% \\"a\\\\b\\""',
      'ReadWritePaths="-/home/pi/50%% \\"a\\\\b\\""',
    ]);
    expect(settings(outputAccess({ folder: '/mnt/usb/cam', mount: '/mnt/usb' }))).toEqual([
      'ReadWritePaths="-/mnt/usb"',
    ]);
  });
});

describe('--output', () => {
  test.each(['/', '/etc', '/usr/local/pictures', '/var/lib', '/home', '/home/pi', '/srv/../etc/x'])(
    'refuses %s',
    (folder) => expect(destination(folder)).rejects.toThrow(/is a system folder/),
  );

  test('refuses a system folder behind a link', async () => {
    const link = join(scratch(), 'link');
    symlinkSync('/etc', link);
    await expect(destination(join(link, 'pictures'))).rejects.toThrow('/etc/pictures is a system folder');
  });

  test('refuses what the service could not see, and a name that could add a line to a unit', async () => {
    await expect(destination('/tmp/pictures')).rejects.toThrow(/temporary/);
    await expect(destination('/srv/a\nExecStart=/bin/false')).rejects.toThrow(/control character/);
  });

  test('makes a new folder and its parents or, where it cannot give the folder away, none of them', () => {
    const share = scratch();
    const folder = join(share, 'cameras/door');
    makeFor('no-such-user', folder);
    expect(readdirSync(share)).toEqual([]);
    makeFor(String(process.getuid()), folder);
    expect([dirname(folder), folder].map((path) => statSync(path).mode & 0o777)).toEqual([0o755, 0o750]);
  });
});

test('a link that starts a unit at boot is removed, even after the copy that it led to', () => {
  const wants = scratch();
  const link = join(wants, 'webcam@door.service');
  symlinkSync(join(wants, 'gone'), link);
  for (const { run } of removing(link, join(wants, 'absent'))) run();
  expect(readdirSync(wants)).toEqual([]);
});

test('a copy of the program runs alone, with each version of a module where it is needed and no tools', () => {
  const [from, to] = [scratch(), join(scratch(), 'copy')];
  const write = (path, text) => {
    mkdirSync(dirname(join(from, path)), { recursive: true });
    writeFileSync(join(from, path), text, { mode: 0o600 });
  };
  const module = (folder, description, uses = [], more = {}) => {
    const dependencies = Object.fromEntries(uses.map((name) => [name, '*']));
    write(`${folder}/package.json`, JSON.stringify({ dependencies, ...more }));
    write(`${folder}/index.js`, `module.exports = ['${description}', ${uses.map((name) => `require('${name}')`)}];`);
  };
  module('node_modules/app', 'app', ['a', '@x/b'], { files: ['index.js'], optionalDependencies: { absent: '*' } });
  write('node_modules/app/notes.txt', '');
  module('node_modules/a', 'a1');
  module('node_modules/tool', 'tool');
  module('node_modules/@x/b', 'b', ['a']);
  module('node_modules/@x/b/node_modules/a', 'a2');

  copyPackage(join(from, 'node_modules/app'), to);

  const { stdout } = spawnSync(process.execPath, ['-p', 'JSON.stringify(require("./index.js"))'], { cwd: to });
  expect(JSON.parse(stdout)).toEqual(['app', ['a1'], ['b', ['a2']]]);
  expect(readdirSync(to)).toEqual(['index.js', 'node_modules', 'package.json']);
  expect(readdirSync(join(to, 'node_modules'))).toEqual(['@x', 'a']);
  expect(statSync(join(to, 'index.js')).mode & 0o777).toBe(0o644);
});

test('a Node that needs the files beside it is refused, and no copy is left', () => {
  const [from, to] = [join(scratch(), 'node'), join(scratch(), 'node')];
  writeFileSync(from, '#!/bin/sh\ntest -f "$0.so"', { mode: 0o755 });
  writeFileSync(`${from}.so`, '');
  expect(() => copyNode(from, to)).toThrow('does not run; install the .deb');
  expect(existsSync(to)).toBe(false);
  writeFileSync(from, '#!/bin/sh\necho v22');
  copyNode(from, to);
  expect(existsSync(to)).toBe(true);
});
