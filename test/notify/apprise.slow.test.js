import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { withTimeouts } from '../../src/notify/targets/apprise.ts';
import { filesIn } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { box, listenOnLoopback, receiver } from './support.js';

const asApprise = ({ url }) => `${url.replace('http://', 'json://me:hunter2@')}/hunter3`;

/** The arguments of a process's children, as any local user can read them. */
function childrenOf(pid) {
  const pids = readdirSync(`/proc/${pid}/task`).map((task) => readFileSync(`/proc/${pid}/task/${task}/children`));
  return (pids.join(' ').match(/\d+/g) ?? []).map((child) => readFileSync(`/proc/${child}/cmdline`, 'utf8')).join();
}

needs('apprise')('Apprise gets the text and the picture, and its URL is in no argument or log', async () => {
  let args;
  const service = await receiver(() => {
    args = childrenOf(notifier.child.pid);
  });
  const camera = box({ apprise: { url: asApprise(service) } }, join(scratch(), 'Küche 100%25?'));
  await camera.begin();
  const notifier = camera.run();
  await expect.poll(service.taken).toHaveLength(1);
  const [{ url, headers, json }] = service.requests;
  const [picture] = filesIn(camera.output);
  expect(url.pathname).toBe('/hunter3');
  expect(headers.authorization).toBe(`Basic ${btoa('me:hunter2')}`);
  expect(json).toMatchObject({
    title: expect.stringMatching(/: motion started$/),
    message: expect.stringMatching(/\d\d:\d\d:\d\d Motion started$/),
    type: 'warning',
    attachments: [{ filename: basename(picture), base64: readFileSync(join(camera.output, picture), 'base64') }],
  });
  expect(args).toContain('--attach');
  expect(args + (await notifier.stop()).stderr).not.toContain('hunter');
});

needs('apprise')('--test names each failure, and a refused picture leaves the text', async () => {
  const picky = await receiver(({ json }) => (json.attachments.length > 0 ? 413 : 200));
  const services = [picky, await receiver(() => 401), { url: `http://127.0.0.1:${await freePort()}` }];
  const camera = box({ apprise: [...services.map(asApprise), 'nosuch://hunter4'].map((url) => ({ url })) });
  await camera.begin();
  const { status, stdout, stderr } = await camera.run(['--test']).done;
  expect(stdout.trim().split('\n')).toEqual([
    'ok      apprise json',
    expect.stringMatching(/^FAILED {2}apprise json #2: Apprise could not send.*401/),
    expect.stringMatching(/^FAILED {2}apprise json #3: the service is away or busy/),
    expect.stringMatching(/^FAILED {2}apprise nosuch: Apprise does not understand the url/),
  ]);
  expect(status).toBe(1);
  expect(picky.requests.map(({ status }) => status)).toEqual([413, 200]);
  expect(stdout + stderr).not.toContain('hunter');
});

test('a missing apprise is named before any event needs it, and by --test', async () => {
  const [camera, env] = [box({ apprise: { url: 'json://127.0.0.1:1' } }), { PATH: scratch() }];
  const notifier = await camera.notifier(env);
  await expect.poll(() => notifier.stderr).toContain('apprise json: Apprise is not installed');
  expect((await camera.run(['--test'], env).done).stdout).toMatch(/^FAILED .*sudo apt install apprise/);
});

test('two URLs in one are refused, and not repeated', async () => {
  const { stderr } = await box({ apprise: { url: 'json://127.0.0.1:1/hunter2,json://127.0.0.1:2' } }).run().done;
  expect(stderr).toContain('apprise.url must be one Apprise URL');
  expect(stderr).not.toContain('hunter');
});

needs('apprise')("a service may take longer to answer than Apprise's own 4 s", async () => {
  const slow = createServer((request, response) =>
    request.resume().on('end', () => setTimeout(() => response.end(), 5000)),
  );
  const camera = box({ apprise: { url: `json://127.0.0.1:${await listenOnLoopback(slow)}/` } });
  expect(await camera.run(['--test']).done).toMatchObject({ status: 0, stdout: 'ok      apprise json\n' });
});

test.each([
  ['tgram://1:a/2', 'tgram://1:a/2?cto=30&rto=30'],
  ['slack://a/b/c/#door?footer=no', 'slack://a/b/c/#door?footer=no&cto=30&rto=30'],
  ['json://host/?', 'json://host/?cto=30&rto=30'],
  ['json://host/?RTO=5', 'json://host/?RTO=5&cto=30'],
  ['json://host/?cto=1&rto=5', 'json://host/?cto=1&rto=5'],
])('%s gets the timeouts that it lacks', (url, expected) => {
  expect(withTimeouts(url, 30)).toBe(expected);
});
