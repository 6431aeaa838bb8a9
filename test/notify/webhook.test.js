import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:https';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { freePort } from '../support/ports.js';
import { box, certificate, listenOnLoopback, receiver } from './support.js';

test('ntfy gets the picture as the body, and any text in parameters', async () => {
  const ntfy = await receiver();
  const camera = box({ ntfy: { url: `${ntfy.url}/porch?tags=house`, token: 'tk_1' } });
  await camera.motion();
  camera.store.cameraNotice(false, 'Küche\r\nX-Evil: 1');
  await camera.notifier();
  await expect.poll(() => ntfy.requests).toHaveLength(3);
  const [lost, started, ended] = ntfy.requests;
  const [picture] = filesIn(camera.output);
  expect(started.body).toEqual(readFileSync(join(camera.output, picture)));
  expect(started.url.pathname).toBe('/porch');
  expect(started.headers.authorization).toBe('Bearer tk_1');
  expect(Object.fromEntries(started.url.searchParams)).toEqual({
    title: expect.stringMatching(/: motion started$/),
    message: expect.stringMatching(/^\d\d:\d\d:\d\d Motion started$/),
    filename: basename(picture),
    priority: 'default',
    tags: 'house',
  });
  expect([ended, lost].map(({ url }) => url.searchParams.get('priority'))).toEqual(['low', 'high']);
  expect(lost.body.toString()).toContain('Küche\r\nX-Evil: 1');
});

test.each([400, 413])('when ntfy answers a picture with %i, the text goes alone', async (status) => {
  const ntfy = await receiver(({ url }) => (url.searchParams.has('filename') ? status : 200));
  const camera = box({ ntfy: { url: `${ntfy.url}/porch` } });
  await camera.begin();
  await camera.notifier();
  await expect.poll(() => ntfy.taken().map(({ body }) => body.toString().slice(9))).toEqual(['Motion started']);
});

test("a link in a picture's place is not sent", async () => {
  const hook = await receiver();
  const camera = box({ webhook: { url: hook.url, attach: true } });
  await camera.begin();
  const picture = join(camera.output, filesIn(camera.output)[0]);
  rmSync(picture);
  symlinkSync(join(camera.output, '.events.json'), picture);
  await camera.notifier();
  await expect.poll(hook.events).toEqual(['motion-started']);
  expect(hook.requests[0].json).not.toHaveProperty('jpeg');
});

test('--test says what failed at each target, and repeats no secret', async () => {
  const well = await receiver();
  const echo = await receiver(({ url, headers }) => [
    401,
    {},
    `{"error":"bad ${url.pathname} ${headers.authorization}"}`,
  ]);
  const moved = await receiver(() => [301, { location: well.url }]);
  const silent = await receiver(() => 'never');
  const login = (url) => url.replace('//', '//me:hunter%402@');
  const camera = box({
    webhook: [
      { url: login(well.url) },
      { url: `${login(echo.url)}/hunter3` },
      { url: moved.url },
      { url: silent.url, timeout: 0.2 },
      { url: well.url.replace('http', 'https') },
      { url: `http://127.0.0.1:${await freePort()}/hunter4` },
    ],
    ntfy: { url: `${echo.url}/hunter5`, token: 'hunter6' },
  });
  const { status, stdout, stderr } = await camera.run(['--test']).done;
  expect(status).toBe(1);
  expect(stderr).toBe('');
  expect(stdout.replace(/ 127.0.0.1:\d+/g, '').split('\n')).toEqual([
    'ok      webhook',
    'FAILED  webhook: answered 401 Unauthorized; check the token or password (bad /… Basic …)',
    'FAILED  webhook: answered 301 Moved Permanently; set url to where it redirects',
    'FAILED  webhook: no answer within 0.2 s',
    expect.stringMatching(/^FAILED {2}webhook #2: TLS failed: \w/),
    'FAILED  webhook: connection refused',
    'FAILED  ntfy: answered 401 Unauthorized; check the token or password (bad /… Bearer …)',
    '',
  ]);
  expect(well.requests).toMatchObject([
    { json: { event: 'test' }, headers: { authorization: `Basic ${btoa('me:hunter@2')}` } },
  ]);
});

needs('openssl')('https is used only with a certificate that is trusted', async () => {
  const { cert, key } = certificate('hook');
  const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (_, response) => response.end());
  const camera = box({ webhook: { url: `https://127.0.0.1:${await listenOnLoopback(server)}` } });
  expect((await camera.run(['--test']).done).stdout).toMatch(/^FAILED .*self.signed certificate/);
  expect((await camera.run(['--test'], { NODE_EXTRA_CA_CERTS: cert }).done).status).toBe(0);
});

test('an ntfy server without a topic is refused', async () => {
  const { stderr } = await box({ ntfy: { url: 'http://127.0.0.1:1/' } }).run().done;
  expect(stderr).toContain('ntfy.url must end in a topic');
});
