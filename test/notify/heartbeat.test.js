import { expect, test } from 'vitest';
import { box, receiver } from './support.js';

const WAIT = { timeout: 15_000 };

test('the address is fetched while the camera watches or is disarmed, and the disk is well', async () => {
  const watchdog = await receiver();
  const camera = box({ heartbeat: [{ url: `${watchdog.url}/ping/secret-id?status=up`, every: 1 }] });
  const { status } = await camera.watcher();
  const notifier = await camera.notifier();
  const beats = (count) => expect.poll(() => watchdog.requests.length, WAIT).toBeGreaterThanOrEqual(count);
  const stops = async (reason) => {
    await expect.poll(() => notifier.stderr, WAIT).toContain(reason);
    const count = watchdog.requests.length;
    await new Promise((resolve) => setTimeout(resolve, 1500));
    expect(watchdog.requests).toHaveLength(count);
    return count;
  };
  await beats(2);
  expect(watchdog.requests[0]).toMatchObject({
    method: 'GET',
    url: { pathname: '/ping/secret-id', search: '?status=up' },
  });

  status.state = 'lost';
  const count = await stops('is not watching');
  Object.assign(status, { state: 'starting', armed: false });
  await beats(count + 1);
  status.problems = { disk: 'Not saving: the disk is full' };
  await stops('cannot save');
  expect(notifier.stderr).not.toContain('secret-id');
});

test('notify --test fetches it, and names a wrong address', async () => {
  const watchdog = await receiver(({ url }) => (url.pathname === '/good' ? 200 : 404));
  const camera = box({ heartbeat: ['good', 'bad'].map((path) => ({ url: `${watchdog.url}/${path}` })) });
  const { status, stdout } = await camera.run(['--test']).done;
  expect(stdout).toMatch(/^ok {6}heartbeat 127.*\nFAILED {2}heartbeat 127.*404 Not Found; check the url/);
  expect(status).toBe(1);
});

test('a fetch that Healthchecks does not count is a failure, though it answers 200', async () => {
  const answers = ['OK', 'OK (not found)', 'OK (rate limited)'];
  const watchdog = await receiver(({ url }) => [200, {}, answers[url.pathname.slice(1)]]);
  const camera = box({ heartbeat: answers.map((_, i) => ({ url: `${watchdog.url}/${i}` })) });
  const { stdout } = await camera.run(['--test']).done;
  expect(stdout).toMatch(/^ok .*\nFAILED .*no such check; check the url\nFAILED .*asked too often/);
});
