import { expect, test } from 'vitest';
import { loadSettings, parseSettings } from '../../src/settings/load.ts';
import { withSetting } from '../../src/settings/template.ts';

const parse = (text, options) => parseSettings(text, 'config.toml', options);
const NTFY = '[[ntfy]]\nurl = "http://127.0.0.1/t"\n';

function warningsOf(text, reader) {
  const warnings = [];
  parse(text, { reader, warn: (warning) => warnings.push(warning) });
  return warnings;
}

test('settings and sections are known in any letter case, and values keep theirs', () => {
  const text =
    'Clips = True\nMAX-AGE = 1d\nListen = LocalHost:81\n[MQTT]\nURL = mqtt://h\nPassword = Ab\n[Controls]\nGain = 1';
  expect(parse(text)).toMatchObject({
    clips: true,
    'max-age': 86_400,
    listen: { host: '127.0.0.1', port: 81 },
    mqtt: { url: 'mqtt://h', password: 'Ab' },
    controls: { Gain: 1 },
  });
  expect(parse(NTFY + NTFY.replace('ntfy', 'Ntfy')).ntfy).toHaveLength(2);
});

test('a mistake in another letter case is still found', () => {
  expect(() => parse('\nClips = maybe')).toThrow('line 2: clips must be true or false');
  expect(() => parse('Clips = true\nclips = false')).toThrow('clips is set twice');
});

test('install changes a setting in the line that has it, whatever its case', () => {
  expect(withSetting('Clips = true # mine', 'clips', false)).toBe('clips = false # mine');
});

test.each(['08:00', '8:00', '08:00:00', '"8:00"', '08:00 # breakfast'])('daily = %s is eight o’clock', (value) => {
  expect(parse(`${NTFY}daily = ${value}`).ntfy[0].daily).toBe('08:00');
});

test('other values that TOML takes for dates are text', () => {
  expect(parse('[mqtt]\nurl = mqtt://h\npassword = 1999-12-31').mqtt.password).toBe('1999-12-31');
  expect(parse('schedule = 22:00-06:00').schedule).toEqual(parse('schedule = "22:00-06:00"').schedule);
  expect(() => parse(`${NTFY}daily = 08:00:30`)).toThrow('line 3: ntfy.daily must be a time of day');
});

test('a size without a unit is still bytes, with a warning', () => {
  expect(parse('min-free = 500')['min-free']).toBe(500);
  expect(warningsOf('Min-Free = "500"\nmax-size = 2000000')).toEqual([
    expect.stringContaining('line 1: min-free has no unit, so it means 500 bytes'),
    expect.stringContaining('line 2: max-size has no unit'),
  ]);
  expect(warningsOf('min-free = 0\nmax-size = 0')).toEqual([]);
  expect(warningsOf('min-free = 500B\nmax-size = off')).toEqual([]);
  const warnings = [];
  loadSettings({ flags: { 'min-free': '500' }, warn: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([expect.stringMatching(/^--min-free has no unit/)]);
});

test.each([
  ['["~/hook"]', 'person', undefined],
  ['["~/hook"]', 'service', "notifier's own home"],
  ['["mkdir", "-p", "~/x"]', 'person', 'no shell fills it in'],
  ['["tool", "--to=$HOME/x"]', 'person', 'no shell fills it in'],
  ['["ssh", "nas", "~/alarm"]', 'service', undefined],
  ['["/bin/sh", "-c", "~/hook"]', 'service', undefined],
])('run = %s for a %s stays as it is, and warns of %s', (run, reader, warning) => {
  const text = `[[command]]\nrun = ${run}`;
  expect(parse(text, { reader }).command[0].run).toEqual(JSON.parse(run));
  expect(warningsOf(text, reader)).toEqual(warning ? [expect.stringContaining(warning)] : []);
});
