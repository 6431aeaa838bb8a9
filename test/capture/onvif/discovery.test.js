// A search is multicast, so every one here runs in a network namespace with no route out.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { camerasIn } from '../../../src/capture/onvif/discovery.ts';
import { cameraUrl } from '../../../src/capture/url.ts';
import { MAIN } from '../../support/cli.js';
import { needs } from '../../support/needs.js';
import { probeMatch } from '../../support/onvif-camera.mjs';

const NETWORK = join(import.meta.dirname, '../../support/onvif-network.mjs');
const withNetwork = needs('veth', 'nsenter', 'script');
const INSTALL = '"$NODE" "$MAIN" install --dry-run --name never-installed';

/** Runs a line at a terminal. Each of `answers` is a prompt to wait for, and what to type then. */
async function amongCameras(line, answers = []) {
  const env = { ...process.env, NODE: process.execPath, MAIN };
  const child = spawn('unshare', ['-rnm', process.execPath, NETWORK, 'script', '-qec', line, '/dev/null'], { env });
  onTestFinished(() => void child.stdin.end());
  const run = { screen: '', stderr: '' };
  let answeredAt = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => {
    run.screen += text.replaceAll('\r', '');
    if (!answers[0] || !run.screen.includes(answers[0][0], answeredAt)) return;
    answeredAt = run.screen.length;
    child.stdin.write(`${answers.shift()[1]}\n`);
  });
  child.stderr.on('data', (text) => {
    run.stderr += text;
  });
  const [status] = await once(child, 'close');
  return { ...run, status };
}

withNetwork('cameras --network lists the cameras of every interface, and what they say stays text', async () => {
  const [text, json] = await Promise.all(
    ['', '--json'].map((flag) => amongCameras(`"$NODE" "$MAIN" cameras --network ${flag}`)),
  );
  expect(text.screen.split('\n').slice(0, 4)).toEqual([
    'ADDRESS                 MODEL  NAME',
    'onvif://192.0.2.7:2020  C200   Front door',
    'onvif://198.51.100.8    -      [2JYard camera',
    '',
  ]);
  expect(JSON.parse(json.screen)).toEqual([
    { url: 'onvif://192.0.2.7:2020', host: '192.0.2.7', name: 'Front door', model: 'C200' },
    { url: 'onvif://198.51.100.8', host: '198.51.100.8', name: '[2JYard camera', model: null },
  ]);
});

withNetwork('install offers a search, and asks for the camera, a login that works, and the channel', async () => {
  const { screen, status } = await amongCameras(INSTALL, [
    ['Search the network', 'y'],
    ['Which one (1-2)', '1'],
    ['user (Enter', 'me'],
    ['Password:', 'mistyped'],
    ['user (Enter', 'me'],
    ['Password:', 'p@ss/w%41rd'],
    ['lenses. Which one (1-2)', '2'],
  ]);
  expect(screen).toMatch(
    /1 {2}onvif:\/\/192.0.2.7:2020 {2}Front door.*refused the login.*never-installed.service start at boot/s,
  );
  expect(screen).not.toMatch(/mistyped|p@ss|p%40ss/);
  expect(status).toBe(0);
});

withNetwork('given an address, install asks for the login and does not search', async () => {
  const { screen, stderr } = await amongCameras(`${INSTALL} --camera 'onvif://192.0.2.7:2020?channel=2'`, [
    ['user (Enter', 'me'],
    ['Password:', 'p@ss/w%41rd'],
  ]);
  expect(screen).toContain('never-installed.service start at boot');
  expect(stderr).toBe('0 probes\n');
});

withNetwork('nothing searches unless the owner asks', async () => {
  const line = `"$NODE" "$MAIN" cameras; ${INSTALL} </dev/null; ${INSTALL} --camera network </dev/null; ${INSTALL}`;
  const { screen, stderr } = await amongCameras(line, [['Search the network', '']]);
  expect(screen).toMatch(/--camera network searches.*needs a terminal.*\[y\/N\].*No USB camera is attached/s);
  expect(stderr).toBe('0 probes\n');
});

withNetwork('a computer without a network says so', () => {
  const { status, stderr } = spawnSync('unshare', ['-rn', process.execPath, MAIN, 'cameras', '--network']);
  expect([status, String(stderr)]).toEqual([2, expect.stringContaining('on no IPv4 network')]);
});

test.each([
  ['http://0.0.0.0:8899/onvif/device_service', 'onvif://192.0.2.7:8899'],
  ['http://192.0.2.64:81/onvif/device_service http://192.0.2.7:80/onvif/devices', 'onvif://192.0.2.7/onvif/devices'],
  ['https://192.0.2.7:443/onvif/device_service', 'onvif://192.0.2.7'],
  ['', 'onvif://192.0.2.7'],
])('a camera at 192.0.2.7 that reports "%s" is %s', (addresses, url) => {
  expect(camerasIn(Buffer.from(probeMatch({ addresses })), '192.0.2.7')).toMatchObject([{ url }]);
});

test('whatever an answer holds, it gives plain text and the address that it came from', () => {
  const whole = probeMatch({
    scopes: 'onvif://www.onvif.org/name/Door',
    addresses: 'http://203.0.113.1:8000/onvif/devices',
  });
  const junk = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('%0A', '%E2%80%AE', '<a/>', '@', ';', '99', '&'),
  );
  const place = fc.oneof(
    fc.nat(whole.length),
    fc.integer({ min: whole.indexOf('Door'), max: whole.indexOf('</d:XA') }),
  );
  fc.assert(
    fc.property(place, fc.nat(8), junk, (at, cut, put) => {
      const answer = Buffer.from(whole.slice(0, at) + put + whole.slice(at + cut));
      for (const { url, name = '' } of camerasIn(answer, '192.0.2.7')) {
        expect(url).toMatch(/^[\w:/.-]+$/);
        expect(cameraUrl(url).hostname).toBe('192.0.2.7');
        expect(name).not.toMatch(/[\p{Cc}\p{Bidi_Control}]/u);
      }
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 500) },
  );
});
