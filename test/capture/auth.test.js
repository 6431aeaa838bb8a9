import { expect, test } from 'vitest';
import { LoginRefused } from '../../src/capture/source.ts';
import { ask } from '../../src/runtime/commands.ts';
import { start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { BASIC, camera, digestOf, JPEG, open, read, snapshot } from '../support/http-camera.js';

const digest = (more = '', nonce = 'n') => `Digest realm="a, b", nonce="${nonce}"${more && `, ${more}`}`;
const demand = (response, challenges) => response.writeHead(401, { 'www-authenticate': challenges }).end('<p>Who?');
const wanting = (challenges, algorithm) => (request, response) =>
  digestOf(request, algorithm) ? snapshot(request, response) : demand(response, challenges);
const wantingBasic = (refuse) => (request, response) =>
  request.headers.authorization === BASIC ? snapshot(request, response) : refuse(response, request);

test.each([
  ['MD5', digest()],
  ['MD5', digest('qop="auth-int,auth", opaque="o"')],
  ['MD5-sess', digest('qop=auth, algorithm=MD5-sess')],
  ['SHA-256', digest('qop="auth", algorithm="SHA-256"')],
  ['SHA-256-sess', digest('qop="auth", algorithm=SHA-256-sess')],
  ['SHA-512-256', digest('qop="auth", algorithm=SHA-512-256')],
  ['MD5', `Basic realm="Digest", ${digest('qop="auth"')}`],
  ['SHA-256', [digest('algorithm=MD5'), digest('qop="auth", algorithm=SHA-256'), 'Negotiate', 'Basic realm="a"']],
])('%s answers %j, and is kept up on one connection', async (algorithm, challenges) => {
  const seen = await camera(wanting(challenges, algorithm));
  expect(await read(await open(seen.url()), 2)).toEqual([JPEG, JPEG]);
  expect(seen.logins.slice(0, 3)).toEqual(['none', 'Digest', 'Digest']);
  expect(seen.connections).toBe(1);
});

test.each(['stale=TRUE', 'stale=false'])('a nonce that expires, with %s, is replaced', async (stale) => {
  let [nonce, counts] = [0, []];
  const seen = await camera((request, response) => {
    const given = digestOf(request);
    if (given?.nonce !== String(nonce)) return demand(response, digest(`qop="auth", ${stale}`, nonce));
    if (counts.push(Number(given.nc)) % 2 === 0) nonce++;
    snapshot(request, response);
  });
  await read(await open(seen.url()), 4);
  expect(counts.slice(0, 4)).toEqual([1, 2, 1, 2]);
});

test('a nonce that is good for one request is not tried twice again', async () => {
  let [nonce, reused] = [0, 0];
  const seen = await camera((request, response) => {
    const given = digestOf(request);
    if (given && given.nonce !== String(nonce)) reused++;
    if (given?.nonce !== String(nonce)) return demand(response, digest('qop="auth"', nonce));
    nonce++;
    snapshot(request, response);
  });
  await read(await open(seen.url()), 3);
  expect(reused).toBe(1);
});

const BASIC_CAMERAS = [
  ['a challenge', (response) => demand(response, 'Basic realm="a"')],
  ['a bare 401', (response) => response.writeHead(401).end()],
  ['a 401 that never ends', (response) => response.writeHead(401).write('Who?')],
  ['another kind of challenge', (response) => demand(response, 'Bearer')],
  ['403', (response) => response.writeHead(403).end()],
];

test.each(BASIC_CAMERAS)(
  'a camera that answers with %s gets Basic, and a wrong password once',
  async (answer, refuse) => {
    const [right, wrong] = [await camera(wantingBasic(refuse)), await camera(wantingBasic(refuse))];
    const refused = read(await open(wrong.url('typo'))).catch((error) => error);
    expect(await read(await open(right.url()), 2)).toEqual([JPEG, JPEG]);
    // After a 403, the front page is asked whether the camera takes Digest.
    const without = answer === '403' ? ['none', 'none'] : ['none'];
    expect(right.logins.slice(0, without.length + 2)).toEqual([...without, 'Basic', 'Basic']);
    expect(await refused).toBeInstanceOf(LoginRefused);
    expect(wrong.logins).toEqual([...without, 'Basic']);
  },
);

test('a recorder that redirects to its login page gets Basic', async () => {
  const toPage = (response, { url }) =>
    url === '/login' ? response.end('<p>') : response.writeHead(302, { location: '/login' }).end();
  expect(await read(await open((await camera(wantingBasic(toPage))).url()))).toEqual([JPEG]);
});

test.each([
  ['a wrong password', [digest(), 'Basic realm="a"'], ['none', 'Digest']],
  ['nonces that are always stale', digest('stale=true'), ['none', 'Digest', 'Digest']],
  ['an unknown algorithm', [digest('algorithm=SHA-3'), 'Basic realm="a"'], ['none']],
])('after %s there are no more tries, and no Basic', async (_, challenges, logins) => {
  const seen = await camera(wanting(challenges));
  await expect(read(await open(seen.url('typo')))).rejects.toThrow(LoginRefused);
  expect(seen.logins).toEqual(logins);
});

test('a watcher whose login stops working says that it waits, offers no Basic, and stops cleanly', async () => {
  let changed = false;
  const seen = await camera((request, response) =>
    changed ? demand(response, 'Basic realm="a"') : wanting(digest())(request, response),
  );
  const output = scratch();
  const watcher = start(['watch', seen.url(), '--output', output, '--no-png']);
  await expect.poll(() => ask(output, 'status')).toMatchObject({ state: 'watching' });
  changed = true;
  await expect.poll(() => watcher.stderr).toMatch(/refused the login \(401\).*waiting 2 minutes between tries/);
  expect(await watcher.stop()).toMatchObject({ status: 0, stderr: expect.not.stringMatching(/p#|p%23|é/) });
  expect(seen.logins).not.toContain('Basic');
});
