import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { typedPath } from '../../src/settings/home.ts';
import { parseSettings } from '../../src/settings/load.ts';
import { PATH_SETTINGS } from '../../src/settings/schema.ts';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { flat, folderOf } from '../support/pictures.js';

const HOMES = ['~', '$HOME', `\${HOME}`];
const { username, homedir } = userInfo();
const parse = (text, options, folder = '/config') => parseSettings(text, join(folder, 'c.toml'), options);

beforeEach(() => {
  vi.stubEnv('HOME', '/home/ann');
  for (const name of ['SUDO_USER', 'SUDO_HOME', 'SUDO_COMMAND']) vi.stubEnv(name, undefined);
});
afterEach(() => vi.unstubAllEnvs());

test.each(HOMES)('%s is the home folder in every path of a config, and in a flag', (home) => {
  for (const key of PATH_SETTINGS) expect(parse(`${key} = ${home}/x`)[key]).toBe('/home/ann/x');
  expect(parse(`output = "${home}"`).output).toBe('/home/ann');
  expect(parse(`[mqtt]\nurl = mqtt://h\nca = ${home}/ca.pem`).mqtt.ca).toBe('/home/ann/ca.pem');
  expect(typedPath(`${home}/x`)).toBe('/home/ann/x');
});

test.each(['person', 'service', 'install'])('~USER is that user’s home for a %s', (reader) => {
  expect(parse(`output = ~${username}/x`, { reader }).output).toBe(join(homedir, 'x'));
});

test.each([
  ['~nobody-here/x', 'has no user nobody-here'],
  ['/media/$USER/usb', 'has $USER in it'],
  ['$XDG_PICTURES_DIR/x', 'has $XDG_PICTURES_DIR in it'],
  ['./~/x', 'has ~ in it'],
  [' ~/x', '~ in it'],
  ['~/$HOME', 'has $HOME in it'],
])('%j is refused', (path, cause) => {
  expect(() => parse(`output = "${path}"`)).toThrow(cause);
  expect(() => typedPath(path)).toThrow(cause);
});

test('an empty HOME is refused, and a URL is no path', () => {
  vi.stubEnv('HOME', '');
  expect(() => typedPath('~/x')).toThrow('home folder that is not known');
  expect(typedPath('http://me:$HOME@camera/~/$ID')).toBe('http://me:$HOME@camera/~/$ID');
});

test('a folder that has such a name stays in use, and one that is left behind is pointed out', () => {
  const [folder, warn] = [scratch(), vi.fn()];
  for (const name of ['$CAM', '~old', '$HOME/x']) mkdirSync(join(folder, name), { recursive: true });
  for (const name of ['$CAM', '~old'])
    expect(parse(`output = ${name}/x`, {}, folder).output).toBe(join(folder, name, 'x'));
  expect(parse('output = $HOME/x', { warn }, folder).output).toBe('/home/ann/x');
  expect(warn).toHaveBeenCalledWith(expect.stringContaining(`move what is in ${folder}/$HOME/x`));
});

test('a service keeps ~/ as its own home, with a warning, and nothing new is set up so', () => {
  const warn = vi.fn();
  expect(parse('output = ~/not-made', { reader: 'service', warn }).output).toBe('/var/lib/mywebcam/not-made');
  expect(warn).toHaveBeenCalledWith(expect.stringContaining('not your home'));
  expect(() => parse('output = ~/not-made', { reader: 'install' })).toThrow('cannot know whose home');
  expect(() => parse('output = $HOME/x', { reader: 'service' })).toThrow('line 1: output starts with $HOME, but');
});

test('behind sudo, ~ in a flag is the home of whoever typed it', () => {
  vi.stubEnv('SUDO_USER', username);
  vi.stubEnv('SUDO_COMMAND', '/usr/bin/mywebcam install --output=~/x');
  expect(typedPath('~/x')).toBe(join(homedir, 'x'));
  vi.stubEnv('SUDO_COMMAND', '/bin/bash');
  expect(typedPath('~/x')).toBe('/home/ann/x');
});

test('commands read and write in the home folder, and make nothing here', async () => {
  const [cwd, HOME] = [scratch(), await folderOf([0, 1, 2, 3, 4].map((grey) => flat(grey)))];
  const [picture] = readdirSync(HOME);
  writeFileSync(join(HOME, 'hook'), '#!/bin/sh\ntouch "$HOME/heard"', { mode: 0o755 });
  writeFileSync(join(HOME, 'c.toml'), '[[command]]\nrun = "~/hook"');
  for (const [made, ...args] of [
    ['heat/heatmap.png', 'calibrate', '~', '--output=$HOME/heat'],
    ['found/frames', 'replay', '~', '--config=~/c.toml', '--output=~/found'],
    ['diff.png', 'compare', `~/${picture}`, `$HOME/${picture}`, '--diff=~/diff.png'],
    ['heard', 'notify', '--test', '--config=~/c.toml', '--output=~/found'],
  ]) {
    const { status, stderr } = await mywebcam(args, { cwd, env: { HOME } });
    expect([status, existsSync(join(HOME, made))], stderr).toEqual([0, true]);
  }
  expect(readdirSync(cwd)).toEqual([]);
});
