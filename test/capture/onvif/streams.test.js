import { once } from 'node:events';
import { createServer } from 'node:net';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { clock } from '../../../src/base/clock.ts';
import { Fault } from '../../../src/base/fault.ts';
import { streamUrl } from '../../../src/capture/onvif/address.ts';
import { Directory } from '../../../src/capture/onvif/directory.ts';
import { channelsOf, chooseProfiles } from '../../../src/capture/onvif/profiles.ts';
import { askForStreams } from '../../../src/capture/onvif/streams.ts';
import { findSource } from '../../../src/capture/open.ts';
import { ReconnectingStream } from '../../../src/capture/reconnecting-stream.ts';
import { LoginRefused, Outage } from '../../../src/capture/source.ts';
import { cameraUrl } from '../../../src/capture/url.ts';
import { envelope, fault, onvifServer, PROFILES } from '../../support/onvif-camera.mjs';

const LOGIN = ['me', 's3cret'];
const HOUR_MS = 3_600_000;
const never = () => new AbortController().signal;

async function camera(settings, host) {
  const server = await onvifServer({ login: LOGIN, ...settings }, host);
  onTestFinished(server.close);
  const url = (login = 'me:s3cret@', rest = '') => cameraUrl(`onvif://${login}127.0.0.1:${server.port}${rest}`);
  return Object.assign(server, { url, ask: (...parts) => askForStreams(url(...parts), never()) });
}

function spyOnClock(method, replacement) {
  const real = clock[method];
  const spy = vi.spyOn(clock, method).mockImplementation((...args) => replacement(real, ...args));
  onTestFinished(() => spy.mockRestore());
}

const only = (request, answer) => (name, path, response) =>
  `${name} ${path}`.match(request) && (answer(response) ?? true);
const unsupported = () => fault('ActionNotSupported', 'Optional Action Not Implemented');
const hrefs = ({ small, large }) => [small.href, large?.href];
const BOTH = ['rtsp://me:s3cret@127.0.0.1:8554/small', 'rtsp://me:s3cret@127.0.0.1:554/large?a=1&b=2'];

describe('the streams are found, on the host that the owner gave', () => {
  test.each([
    ['by WS-Security', {}],
    ['by Digest', { digest: true }],
    [
      'by Digest, with a choice of qop',
      { digest: true, challenge: 'Digest realm="cam", qop="auth-int, auth", nonce="n1",' },
    ],
    ['by Digest, where WS-Security is refused', { digest: true, onWsSecurity: fault('NotAuthorized', 'No') }],
    [
      'by Digest, where WS-Security is unknown',
      { digest: true, onWsSecurity: [500, fault('MustUnderstand', 'No')[1]] },
    ],
    ['with a clock that is years behind', { aheadMs: -50_000 * HOUR_MS }],
    ['with local time told as UTC', { toldAheadMs: 2 * HOUR_MS }],
    ['with local time told as UTC, and no reason given', { toldAheadMs: -5.5 * HOUR_MS, lateReason: 'No' }],
    ['with a 500 for GetServices', { answer: only(/GetServices/, () => [500, '']) }],
    ['with a hang-up for GetServices', { answer: only(/GetServices/, ({ socket }) => void socket.destroy()) }],
    ['with a fault that comes as a 200', { answer: only(/GetServices/, () => [200, unsupported()[1]]) }],
    [
      'with Media 2 alone, and an empty profile',
      {
        media2: true,
        profiles: [{ token: 'x', size: [], input: null }, ...PROFILES],
        answer: only(/Media$/, unsupported),
      },
    ],
    ['with a bare & in an address', { rewrite: (body) => body.replaceAll('&amp;', '&') }],
    ['with an address in CDATA', { rewrite: (body) => body.replace('a=1&amp;b', '<![CDATA[a=1&b]]>') }],
    ['with a token that looks like a number', { profiles: [{ ...PROFILES[0], token: '1.0' }, PROFILES[1]] }],
    ['with no time told', { answer: only(/Time/, unsupported) }],
    ['without GetServices', { answer: only(/GetServices/, unsupported) }],
    ['with a Media 2 that fails', { media2: true, answer: only(/GetStreamUri .*Media2/, unsupported) }],
    ['with H.265', { media2: true, profiles: [{ ...PROFILES[0], encoding: 'H265' }, PROFILES[1]] }],
    ['with markup in a token', { profiles: [{ ...PROFILES[0], token: 'a<&b' }, PROFILES[1]] }],
  ])('%s', async (_, settings) => {
    expect(hrefs(await (await camera(settings)).ask())).toEqual(BOTH);
  });

  test.each([false, true])('with any letters in the login (Digest: %s)', async (digest) => {
    const { ask } = await camera({ login: ['a&b', 'pä€<@/'], digest });
    expect((await ask('a%26b:p%C3%A4€<%40%2F@')).channels).toBe(1);
  });

  test('with an empty password', async () => {
    const { ask } = await camera({ login: ['admin', ''] });
    expect((await ask('admin@')).small.href).toBe('rtsp://admin@127.0.0.1:8554/small');
  });

  test('with the login repeated unescaped in an address', async () => {
    const profiles = [{ ...PROFILES[0], uri: 'rtsp://me:12/3?4@192.0.2.64/large' }];
    const { ask } = await camera({ login: ['me', '12/3?4'], profiles });
    expect((await ask('me:12%2F3%3F4@')).small.href).toBe('rtsp://me:12%2F3%3F4@127.0.0.1/large');
  });

  test('at a path of its own, and with media on another port', async () => {
    const media = await camera();
    const device = await camera({ reports: `http://0.0.0.0:${media.port}`, answer: only(/Media/, () => [404, '']) });
    expect(hrefs(await device.ask(undefined, '/soap'))).toEqual(BOTH);
    expect(device.requests[0]).toBe('GetSystemDateAndTime /soap');
  });

  test('and nothing goes to another host that it names', async () => {
    const other = await camera({}, '127.0.0.2');
    const { ask } = await camera({ reports: `http://127.0.0.2:${other.port}`, answer: only(/Media/, () => [404, '']) });
    await expect(ask()).rejects.toThrow(Outage);
    expect(other.requests).toEqual([]);
  });

  test('whatever address it gives for a stream', () => {
    const piece = fc.constantFrom(...'@ / \\ : ? # [ ] :554 other.test 192.0.2.9 %40 \t \n'.split(' '));
    fc.assert(
      fc.property(fc.array(piece), fc.constantFrom('me:s3cret@', ''), (pieces, login) => {
        const url = streamUrl(`rtsp://${pieces.join('')}`, new URL(`onvif://${login}[::1]:81`));
        if (url) expect(url.hostname).toBe('[::1]');
        if (url && login) expect([url.username, url.password]).toEqual(LOGIN);
      }),
      { numRuns: 2000 },
    );
  });
});

describe('choosing', () => {
  /** Each is "encoding width", and perhaps its input and its view. */
  const profiles = (list) =>
    list.split(', ').map((token) => {
      const [encoding, width, input = 'in', view = input] = token.split(' ');
      return { token, encoding: encoding.replace('none', ''), width: +width, height: width / 2, input, view };
    });

  test.each([
    ['H264 1920', 'H264 1920', undefined],
    ['H264 1920, H264 1920', 'H264 1920', undefined],
    ['H264 640, H265 3840, H264 1280', 'H264 640', 'H265 3840'],
    ['H264 1920, H264 640, H264 176', 'H264 640', 'H264 1920'],
    ['JPEG 2560, H264 1920, JPEG 320, H264 640', 'H264 640', 'H264 1920'],
    ['H264 1920, JPEG 640', 'JPEG 640', 'H264 1920'],
    ['JPEG 1280, JPEG 640, none 0', 'JPEG 640', 'JPEG 1280'],
    ['none 0', 'none 0', undefined],
    ['H264 1920 a, H264 3840 b, H264 704 a, H264 352 b', 'H264 704 a', 'H264 1920 a'],
    ['H264 1920 a, H264 640 b', 'H264 1920 a', undefined],
    ['H264 1920 a x, H264 640 a y', 'H264 640 a y', 'H264 1920 a x'],
    ['H264 1920 a x, H264 704 a x, H264 3840 a y, H264 352 a y', 'H264 704 a x', 'H264 1920 a x'],
  ])('of %s, %s is judged and %s is recorded', (list, ...expected) => {
    const { small, large } = chooseProfiles(channelsOf(profiles(list))[0]);
    expect([small.token, large?.token]).toEqual(expected);
  });

  test("a recorder's channel", async () => {
    const second = { token: 'b', input: 'in2', size: [320, 240], uri: 'rtsp://0.0.0.0/second' };
    const { ask, url } = await camera({ profiles: [PROFILES[0], second, PROFILES[1]] });
    expect(hrefs(await ask())).toEqual(BOTH);
    expect(hrefs(await ask(undefined, '?channel=2'))).toEqual(['rtsp://me:s3cret@127.0.0.1/second', undefined]);
    await expect(ask(undefined, '?channel=3')).rejects.toThrow('has only 2 channels');
    expect(() => url(undefined, '?subtype=1')).toThrow('?channel=');
  });
});

describe('a failure names its cause and no secret', () => {
  const endless = (response) => {
    const more = () => response.write('x'.repeat(65_536), (error) => error || setImmediate(more));
    more();
  };
  const everything = (answer) => ({ answer: only(/./, answer) });

  test.each([
    [/switched off.*add an ONVIF user/, everything(() => [404, '<p>ONVIF integrate function is disabled.</p>'])],
    [/switched off.*answered 200/, everything(() => [200, '<html>Log in, s3cret</html>'])],
    [/answered 503/, everything(() => [503, ''])],
    [/does not speak ONVIF/, everything(({ socket }) => void socket.end('SSH-2.0-dropbear\r\n'))],
    [/too long/, everything(endless)],
    [/no usable answer to ONVIF's GetProfiles/, { answer: only(/GetProfiles/, () => fault('Action', 's3cret')) }],
    [/offers no video/, { profiles: [] }],
    [/names no RTSP stream/, { profiles: [{ ...PROFILES[0], uri: 'file:///s3cret' }] }],
  ])('%s', async (message, settings) => {
    const error = await (await camera(settings)).ask().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(Outage);
    expect(error.message).toMatch(message);
    expect(error.message).not.toContain('s3cret');
  });

  test('a closed port', async () => {
    const { ask, close } = await camera();
    close();
    await expect(ask()).rejects.toThrow(/ONVIF is switched off at onvif:\/\/127.0.0.1:\d+\/, or is on another port/);
  });

  test('an answer that never ends', async () => {
    spyOnClock('sleep', (real, ms, options) => real(ms / 50, options));
    const { ask } = await camera(everything((response) => void response.write('<')));
    await expect(ask()).rejects.toThrow('none in 10 s');
  });

  test.each([false, true])('a login that is wrong, tried once, or missing (Digest: %s)', async (digest) => {
    const server = await camera({ digest, media2: true });
    const error = await server.ask('me:wrong@').catch((thrown) => thrown);
    expect(error).toBeInstanceOf(LoginRefused);
    expect(error.message).toMatch(/refused the login.*an ONVIF user/);
    expect(server.refusals).toBe(1);
    await expect(server.ask('')).rejects.toThrow('wants a login; give it as onvif://user:password@host');
  });

  test('nor does the trace', async () => {
    const lines = [];
    const { url } = await camera({ profiles: [{ ...PROFILES[0], uri: 'rtsp://0.0.0.0/password=s3cret' }] });
    await askForStreams(url(), never(), (line) => lines.push(line));
    expect(lines.join('\n')).toMatch(/GetProfiles at port \d+: 200.*H264 at 2560x1440/s);
    expect(lines.join()).not.toContain('s3cret');
  });

  test('any tree in any answer gives streams or a fault', async () => {
    const names =
      'Profiles Service XAddr Namespace Capabilities Media MediaUri Uri SystemDateAndTime UTCDateTime Fault';
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom('', '7', 'http://a/ b', '&', 'http://www.onvif.org/ver20/media/wsdl'),
        fc
          .array(fc.tuple(fc.constantFrom(...names.split(' ')), tie('tree')), { maxLength: 3 })
          .map((children) => children.map(([name, inner]) => `<${name}>${inner}</${name}>`).join('')),
      ),
    }));
    const server = await camera();
    const request = fc.constantFrom('GetSystemDateAndTime', 'GetServices', 'GetProfiles', 'GetStreamUri');
    await fc.assert(
      fc.asyncProperty(request, tree, fc.boolean(), async (name, inner, media2) => {
        const answer = only(name, () => [200, envelope(`<${name}Response>${inner}</${name}Response>`)]);
        const outcome = await Object.assign(server, { answer, media2 })
          .ask()
          .catch((thrown) => thrown);
        expect(outcome instanceof Fault || outcome.small.hostname === '127.0.0.1').toBe(true);
      }),
      { numRuns: Number(process.env.FUZZ_RUNS ?? 60) },
    );
  });
});

describe('asking again', () => {
  test('a camera that was away, has changed, or whose ONVIF has died', async () => {
    let laterMs = 0;
    spyOnClock('monotonicMs', (real) => real() + laterMs);
    const server = await camera({ answer: () => [503, ''] });
    const directory = new Directory(server.url());
    const later = (change) => {
      laterMs += 6000;
      Object.assign(server, change);
      return directory.streams(never()).then(hrefs);
    };
    await expect(later()).rejects.toThrow('answered 503');
    expect(await later({ answer: undefined })).toEqual(BOTH);
    expect(await later({ profiles: [PROFILES[0]] })).toEqual([BOTH[1], undefined]);
    expect(await later({ answer: () => [503, ''] })).toEqual([BOTH[1], undefined]);
  });

  test('a large stream that was withdrawn is taken up when it is back', async () => {
    let laterMs = 0;
    spyOnClock('monotonicMs', (real) => real() + laterMs);
    spyOnClock('sleep', (real, ms, options) => real(ms > 1000 ? ms : ms / 20, options));
    let connections = 0;
    const rtsp = createServer((socket) => {
      connections++;
      socket.destroy();
    });
    await once(rtsp.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void rtsp.close());
    const both = PROFILES.map((profile) => ({
      ...profile,
      uri: `rtsp://0.0.0.0:${rtsp.address().port}/${profile.token}`,
    }));
    const server = await camera({ profiles: both });
    const { large } = await findSource(server.url().href, { interval: 1 });
    const connectsOn = async (stream) => {
      const before = connections;
      await expect
        .poll(() =>
          stream
            .read()
            .catch(() => {})
            .then(() => connections),
        )
        .toBeGreaterThan(before);
      stream.close();
    };
    await connectsOn(await large.open());

    [laterMs, server.profiles] = [6000, [both[1]]];
    const stream = await large.open();
    await expect.poll(() => stream.read()).toMatchObject({ reason: 'the camera has one stream' });
    [laterMs, server.profiles] = [70_000, both];
    await connectsOn(stream);
  });

  test('a refused login is tried once for both streams, and then waits for minutes', async () => {
    const server = await camera();
    const source = await findSource(server.url('me:wrong@').href, { interval: 1 });
    for (const one of [source, source.large]) {
      await expect(new ReconnectingStream(one, 0).next()).rejects.toThrow(/refused the login.*waiting 2 minutes/);
    }
    expect(server.refusals).toBe(1);
  });

  test('a silent camera holds up no read, and is let go when the stream closes', async () => {
    const server = await camera({ answer: () => true });
    const stream = await (await findSource(server.url().href, { interval: 1 })).open();
    expect([await stream.read(), stream.waitingFor, server.requests.length]).toEqual(['nothing', 'answer', 1]);
    stream.close();
    const connections = () => new Promise((resolve) => server.server.getConnections((_, count) => resolve(count)));
    await expect.poll(connections, { timeout: 3000 }).toBe(0);
  });
});
