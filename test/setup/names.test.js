// A camera's name in any script, in each place that it goes.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { discoveryTopic } from '../../src/notify/targets/mqtt/home-assistant.ts';
import { socketName } from '../../src/runtime/socket.ts';
import { dropIn, instance } from '../../src/settings/installed-cameras.ts';
import { parseSettings } from '../../src/settings/load.ts';
import { bootLink, unescapedNames, usbCamera } from '../../src/setup/install/systemd-units.ts';
import { ruleFile, ruleText } from '../../src/setup/install/udev-rule.ts';
import { receiver } from '../notify/support.js';
import { mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';

const NAMES = ['Gårdsplass', 'задняя-дверь', '玄関', 'दरवाज़ा', '関'.repeat(18), 'я'.repeat(28)];
const systemdEscape = (...args) => execFileSync('systemd-escape', args, { encoding: 'utf8', stdio: 'pipe' }).trim();

needs('systemd-escape')('a name has the units that systemd gives it, within every limit', () => {
  for (const name of NAMES) {
    const camera = instance(name);
    const unit = systemdEscape('--mangle', camera.unit);
    const device = systemdEscape('--path', '--suffix=device', camera.device);
    expect(dropIn(camera, 'camera')).toBe(`/etc/systemd/system/${unit}.d/10-camera.conf`);
    expect(bootLink(camera)).toBe(`/etc/systemd/system/multi-user.target.wants/${unit}`);
    expect(usbCamera(camera)).toContain(`BindsTo=${device}\n`);
    expect(instance(/@(.*)\.service/.exec(unit)[1])).toEqual(camera);
    expect(device.length).toBeLessThan(256);
    expect(Buffer.byteLength(join(camera.runtime, socketName(camera.output)))).toBeLessThan(108);
  }
});

test('the rule and the folders have the name in its own letters, however its accents were sent', () => {
  const camera = instance('gård'.normalize('NFD'));
  expect(camera).toEqual(instance('gård'));
  expect(ruleFile(camera)).toBe('/etc/udev/rules.d/90-webcam-gård.rules');
  expect(ruleText(camera, {})).toContain('SYMLINK+="mywebcam-gård"');
  expect(unescapedNames(camera)).toContain('RuntimeDirectory=\nRuntimeDirectory=mywebcam-gård\n');
});

test('an ASCII name needs no escaping', () => {
  const camera = instance('back-door_2');
  expect(dropIn(camera, 'camera')).toBe('/etc/systemd/system/webcam@back-door_2.service.d/10-camera.conf');
  expect(unescapedNames(camera)).toBeUndefined();
  expect(discoveryTopic('ha', 'pi.lan-door')).toBe('ha/device/mywebcam_pi_lan-door/config');
});

test.each(['', 'a b', 'a"b', 'a%i', 'a$b', 'a/b', 'a\\x2fb', 'a\\xffb', 'a\nb', 'a\u202eb', '-a', 'я'.repeat(29)])(
  '%j is no name',
  (name) => expect(() => instance(name)).toThrow('cannot name a camera'),
);

test('Home Assistant gets an ASCII id of its own for each name', () => {
  const topics = ['двор', 'вход', 'gård', 'gärd', '𠮷', 'a b', 'a_b'].map((name) => discoveryTopic('ha', name));
  expect(new Set(topics).size).toBe(topics.length);
  for (const topic of topics) expect(topic).toMatch(/^ha\/device\/[\w-]+\/config$/);
});

test('the name for MQTT is composed, and has no wildcard or level', () => {
  const nameOf = (name) => parseSettings(`[mqtt]\nurl = "mqtt://h"\nname = "${name}"`, 'c.toml').mqtt.name;
  expect(nameOf('Gård'.normalize('NFD'))).toBe('Gård');
  for (const name of ['a+', 'a#', 'a/b', ' ']) expect(() => nameOf(name)).toThrow('letters of any script');
});

needs('root', 'mounts')('an installed camera is known by its name to status, ntfy and the viewer', async () => {
  const [etc, name, server] = [scratch(), 'двор-й', await receiver()];
  const dropIns = join(etc, dropIn(instance(name), 'camera').replace('/etc', ''));
  for (const folder of [join(dropIns, '..'), join(etc, 'mywebcam/cameras')]) mkdirSync(folder, { recursive: true });
  writeFileSync(dropIns, '');
  const config = `output = "${scratch()}"\n[[ntfy]]\nurl = "${new URL('topic', server.url)}"`;
  writeFileSync(join(etc, `mywebcam/cameras/${name}.toml`), config);

  const { stdout } = await mywebcam(['status', '--json', '--name', name.normalize('NFD')], { etc });
  expect(JSON.parse(stdout)).toMatchObject([{ name }]);
  await mywebcam(['notify', '--test'], { etc });
  expect(server.requests[0].url.searchParams.get('title')).toContain(name);
  const twin = await mywebcam(['install', '--dry-run', '--name', name.toUpperCase()], { etc });
  expect(twin.stderr).toContain(`A camera is named ${name} already`);

  const viewer = start(['serve', '--listen', '127.0.0.1:0'], { etc });
  await expect.poll(() => viewer.stderr).toMatch(/Serving http/);
  const [base] = /http:\/\/[\d.:]+/.exec(viewer.stderr);
  expect(await (await fetch(`${base}/metrics`)).text()).toContain(`camera="${name}"`);
  expect((await fetch(`${base}/api/days?camera=${name.normalize('NFD')}`)).status).toBe(200);
});
