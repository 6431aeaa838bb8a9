// The life of the .deb: installed, set up for two cameras, upgraded, removed and purged.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { about } from '../../src/base/package.ts';
import { SMALL_MJPEG, useBox } from './support/box.js';
import { addDeb } from './support/debs.js';

const { version } = about();
const NEXT = `${version}+1`;
const CONFIG = '/etc/mywebcam/config.toml';
const DOOR = { unit: 'webcam@door', folder: '/var/lib/mywebcam-door' };

const box = useBox((folder) => {
  addDeb(folder);
  const tree = join(folder, 'next');
  execFileSync('dpkg-deb', ['--raw-extract', join(folder, 'mywebcam.deb'), tree]);
  for (const file of ['DEBIAN/control', 'usr/lib/mywebcam/package.json'].map((name) => join(tree, name))) {
    writeFileSync(file, readFileSync(file, 'utf8').replace(version, NEXT));
  }
  appendFileSync(join(tree, CONFIG), '## A new setting.\n');
  execFileSync('dpkg-deb', ['--root-owner-group', '-Znone', '--build', tree, join(folder, 'next.deb')]);
  rmSync(tree, { recursive: true });
});

const twin = (serial, port) => box.plug({ modes: [SMALL_MJPEG], serial, port });
const linked = (attribute) =>
  box.sh(`for link in /dev/mywebcam /dev/mywebcam-door; do
    cat /sys/class/video4linux/$(readlink $link)/device/../${attribute} || true; done`);
const running = () => box.sh('systemctl list-units --plain --no-legend "webcam*.service" | cut -d" " -f1');
const nodesBecome = (count) =>
  expect.poll(() => box.sh('udevadm settle; ls /dev | grep -c ^video || true')).toBe(count);
const setUp = () => box.sh('find /etc/udev /etc/systemd /usr/lib/udev /dev -name "*webcam*"');
/** With no terminal and no input, so that a question from dpkg is a failure. */
const dpkg = (args) => box.sh(`dpkg ${args} </dev/null 2>&1`);

const notePictures = () => box.sh('find /var/lib/mywebcam*/frames -name "*.jpg" | xargs md5sum >/root/pictures');
const noteSettings = () => box.sh('find /etc/mywebcam -name "*.toml" | xargs md5sum >/root/settings');
const unchanged = (...notes) => box.sh(`cd /root; for note in ${notes.join(' ')}; do md5sum --check $note; done`);

test("it installs, and records nothing, even from the camera of the rule's template", async () => {
  await twin('AAA', 0);
  expect(await dpkg('--install /job/mywebcam.deb')).toContain('sudo mywebcam install');
  await box.sh('udevadm control --reload; udevadm trigger --action=add --subsystem-match=video4linux');
  await nodesBecome('2');
  expect(await running()).toBe('');
  expect(await setUp()).toBe('');
  expect(await box.pictures()).toEqual([]);
  expect(await box.sh(`id -un mywebcam; stat -c "%a %U:%G" ${CONFIG}`)).toBe('mywebcam\n640 root:video');
});

test('two identical cameras each start their own service, from the units of the package', async () => {
  await box.sh('mywebcam install');
  await twin('BBB', 1);
  await nodesBecome('4');
  await box.sh('mywebcam install --name door --viewer');
  await Promise.all([box.saves(), box.saves(DOOR.folder)]);
  expect(await linked('serial')).toBe('AAA\nBBB');
  expect(await box.unit('FragmentPath')).toMatch(/^(\/usr)?\/lib\/systemd\/system\/webcam.service$/);
});

test('they keep their names when plugged in in the other order', async () => {
  await Promise.all([box.unplug(0), box.unplug(1)]);
  await Promise.all([box.stateBecomes('inactive'), box.stateBecomes('inactive', DOOR.unit)]);
  await twin('BBB', 0);
  await box.stateBecomes('active', DOOR.unit);
  expect(await running()).toBe('webcam@door.service');
  await twin('AAA', 1);
  await box.stateBecomes('active');
  expect(await linked('serial')).toBe('AAA\nBBB');
  expect(await linked('devpath')).toBe('2\n1');
});

test('an upgrade asks nothing, loses nothing, and restarts only what was running', async () => {
  await box.sh(`sed -i '1i threshold = 650' ${CONFIG}; systemctl stop webcam`);
  await Promise.all([notePictures(), noteSettings()]);
  const pid = await box.unit('MainPID', DOOR.unit);
  await dpkg('--install /job/next.deb');

  expect(await box.sh('mywebcam --version')).toBe(NEXT);
  expect(await running()).toBe('webcam@door.service');
  expect(await box.unit('ActiveState', 'webcam-viewer.socket')).toBe('active');
  expect(await box.unit('MainPID', DOOR.unit)).not.toBe(pid);
  await box.saves(DOOR.folder);
  await unchanged('pictures', 'settings');
  expect(await box.sh(`stat -c "%a %U:%G" ${CONFIG}; tail -n1 ${CONFIG}.dpkg-dist`)).toBe(
    '640 root:video\n## A new setting.',
  );
});

test('a removal stops the services, leaves no rule or drop-in, and keeps pictures and settings', async () => {
  await notePictures();
  expect(await dpkg('--remove mywebcam')).not.toMatch(/warning|failed|by hand/i);
  expect(await running()).toBe('');
  expect(await setUp()).toBe('');
  expect(await box.unit('ActiveState', 'webcam-viewer.socket')).toBe('inactive');
  expect(await box.sh('pgrep -u mywebcam || true; ls /usr/lib /usr/bin | grep webcam || true')).toBe('');
  await unchanged('pictures', 'settings');
});

test('a purge takes the settings, and keeps the pictures and their owner', async () => {
  await dpkg('--purge mywebcam');
  expect(await box.sh('ls /etc')).not.toContain('mywebcam');
  await unchanged('pictures');
  expect(await box.sh('stat -c %U /var/lib/mywebcam')).toBe('mywebcam');
});
