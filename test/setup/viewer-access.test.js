// The offer to let phones in, on a real pseudo-terminal, with a folder of the test's mounted as /etc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../../src/base/package.ts';
import { parseSettings } from '../../src/settings/load.ts';
import { addressLines } from '../../src/setup/install/viewer-access.ts';
import { hashPassword, passwordChecker } from '../../src/viewer/password-hash.ts';
import { MAIN } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';

const withConfig = needs('script', 'root', 'mounts');
const PASSWORD = 'open sesame';
const TYPED = [
  ['Password:', `${PASSWORD}\r`],
  ['Once more:', `${PASSWORD}\r`],
];
const OFFER = '"$NODE" -e "import(process.env.MODULE).then((module) => module.offerPhoneAccess())"';

/** Types each reply once its prompt has come. Gives the screen, and the config as it is afterwards. */
async function converse(command, config, exchanges) {
  const etc = scratch();
  const file = join(etc, 'mywebcam/config.toml');
  mkdirSync(dirname(file));
  for (const name of ['passwd', 'group']) copyFileSync(`/etc/${name}`, join(etc, name));
  writeFileSync(file, config);
  const INNER = `mount --bind "$ETC" /etc; ${command}`;
  const MODULE = join(ROOT, 'dist/setup/install/viewer-access.js');
  const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, MAIN, MODULE, INNER, ETC: etc };
  const child = spawn('script', ['-qec', 'exec unshare --mount sh -ec "$INNER"', '/dev/null'], { env });
  onTestFinished(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  let [screen, read] = ['', 0];
  child.stdout.on('data', (text) => (screen += text));
  for (const [prompt, reply] of exchanges) {
    await expect.poll(() => screen.slice(read)).toContain(prompt);
    read = screen.length;
    child.stdin.write(reply);
  }
  expect((await closed)[0], screen).toBe(0);
  const text = readFileSync(file, 'utf8');
  return { screen, text, settings: parseSettings(text, file) };
}

withConfig('yes sets a password and opens the same port to the network, after a slip too', async () => {
  const slip = [
    ['Password:', 'one thing\r'],
    ['Once more:', 'and another\r'],
  ];
  const { screen, text, settings } = await converse(OFFER, '# Mine\nlisten = 8090\n', [
    ['[y/N]', 'y\r'],
    ...slip,
    ...TYPED,
  ]);
  expect(screen).toContain('The two passwords differ');
  expect(screen).not.toContain(PASSWORD);
  expect(text).toContain('# Mine');
  expect(settings.listen).toEqual({ host: '0.0.0.0', port: 8090 });
  expect(await passwordChecker(settings['password-hash'])(PASSWORD)).toBe(true);
});

withConfig('Enter, or yes without a password, changes nothing', async () => {
  const gaveUp = [
    ['[y/N]', 'y\r'],
    ['Password:', '\x04'],
  ];
  for (const replies of [[['[y/N]', '\r']], gaveUp])
    expect((await converse(OFFER, '# Mine\n', replies)).text).toBe('# Mine\n');
});

withConfig('a viewer that phones can open is not asked about, and password --save changes its password', async () => {
  const config = `listen = "0.0.0.0:8080"\npassword-hash = "${await hashPassword('the old one')}"\n`;
  const { screen, settings } = await converse(`${OFFER}; "$NODE" "$MAIN" password --save`, config, TYPED);
  expect(screen).not.toContain('[y/N]');
  expect(await passwordChecker(settings['password-hash'])(PASSWORD)).toBe(true);
});

test('the addresses for a phone are those of the networks outside the computer', () => {
  const v4 = (address, internal = false) => ({ address, family: 'IPv4', internal });
  const networks = {
    lo: [v4('127.0.0.1', true)],
    wlan0: [v4('192.0.2.7'), { address: 'fe80::1', family: 'IPv6', internal: false }],
    docker0: [v4('172.17.0.1')],
  };
  expect(addressLines({ host: '0.0.0.0', port: 81 }, networks)).toEqual([
    'Viewer    http://127.0.0.1:81/',
    'Phone     http://192.0.2.7:81/',
  ]);
  expect(addressLines({ host: '::1', port: 81 }, networks)).toEqual(['Viewer    http://[::1]:81/']);
});
