import { unescape as percentDecoded } from 'node:querystring';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Fault } from '../../src/base/fault.ts';
import { MultipartReader } from '../../src/capture/http/multipart.ts';
import { ResponseReader } from '../../src/capture/http/response.ts';
import { SnapshotReader } from '../../src/capture/http/snapshot.ts';
import { cameraUrl, publicName } from '../../src/capture/url.ts';
import { mutationsOf, splitsOf } from '../support/mutate.js';

const PICTURES = ['one', 'two\r\n\r\n--', 'three'].map((text) => `\xff\xd8${text}\xff\xd9`);
const head = (more = '') => `HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace;boundary=frame\r\n${more}\r\n`;
const part = (boundary, length, picture) =>
  `${boundary}\r\nContent-Type: image/jpeg\r\n${length === undefined ? '' : `Content-Length: ${length}\r\n`}\r\n${picture}\r\n`;
const parts = (boundary, length) =>
  `${PICTURES.map((each) => part(boundary, length(each), each)).join('')}${boundary}\r\n`;
const exact = (picture) => picture.length;
const chunked = (body) => body.replace(/.{1,37}/gs, (chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`);

const STREAMS = Object.entries({
  'parts with a length': head() + parts('--frame', exact),
  'parts without one': head() + parts('--frame', () => undefined),
  'lengths that are too short': head() + parts('--frame', () => 3),
  'lengths that are too long': head() + parts('--frame', (picture) => picture.length + 6),
  'chunked encoding, as an ESP32-CAM sends':
    head('Transfer-Encoding: chunked\r\n') + chunked(`\r\n${parts('--frame', exact)}`),
  'a boundary other than the one announced': head() + parts('--myboundary', () => undefined),
  'a boundary without its dashes': head() + parts('myboundary', () => undefined),
  'bare line feeds':
    head().replaceAll('\r', '') +
    parts('--frame', exact).replace(/(frame|jpeg|\d)\r\n(\r\n)?/g, (_, end, blank) => `${end}\n${blank ? '\n' : ''}`),
}).map(([name, text]) => [name, Buffer.from(text, 'latin1')]);

function framesIn(chunks) {
  const frames = [];
  const reader = new MultipartReader((frame) => frames.push(frame.reason ?? frame.data.toString('latin1').trimEnd()));
  const response = new ResponseReader(() => (bytes) => reader.push(bytes));
  for (const chunk of chunks) response.push(chunk);
  return frames;
}

test.each(STREAMS)('%s are read wherever the reads are split', (_, stream) => {
  expect(framesIn([...stream].map((byte) => Buffer.of(byte)))).toEqual(PICTURES);
  fc.assert(fc.property(splitsOf(stream), (chunks) => void expect(framesIn(chunks)).toEqual(PICTURES)));
});

test.each([undefined, 99_999_999_999])(
  'an endless part with a length of %s is dropped, and the stream goes on',
  (length) => {
    const text = (string) => Buffer.from(string, 'latin1');
    const flood = Array(80).fill(Buffer.alloc(2 ** 19));
    const frames = framesIn([text(head() + part('--frame', length, '')), ...flood, text(parts('--frame', exact))]);
    expect(frames).toEqual(['part over the limit of 32 MiB', ...PICTURES]);
  },
);

test('a mutated stream gives frames or a fault, and never hangs', () => {
  fc.assert(
    fc.property(mutationsOf(...STREAMS.map(([, stream]) => stream)).chain(splitsOf), (chunks) => {
      try {
        expect(framesIn(chunks).join('').length).toBeLessThanOrEqual(Buffer.concat(chunks).length);
      } catch (error) {
        expect(error).toBeInstanceOf(Fault);
      }
    }),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 400) },
  );
});

test.each([
  ['http://me:secret@camera:81/stream', 'http://camera:81/…'],
  ['http://camera/videostream.cgi?user=me&pwd=secret', 'http://camera/…'],
  ['rtsp://camera/user=me&password=secret&channel=1', 'rtsp://camera/…'],
  ['rtsps://recorder:7441/secret?enableSrtp', 'rtsps://recorder:7441/…'],
  ['http://[::1]/secret/stream.mjpg#secret', 'http://[::1]/…'],
  ['http://camera?secret', 'http://camera/…'],
  ['rtsp://me:secret@camera', 'rtsp://camera/'],
])('%s is shown without its password', (url, shown) => {
  expect(publicName(cameraUrl(url))).toBe(shown);
});

test.each([
  ...['se#cret', 'se/cret', 'se?cret', 'se@cret', '12#cret', '/cret', '?cret', 'a@b#cret', '#/?@ :é%', 'se\\cret'],
  ...['100%', '%cret', '99999/cret', 'se?a=cret', 'se://cret'],
])('the password %s is taken as it is typed', (password) => {
  for (const address of ['http://camera:81/a/b?c=d', 'rtsp://192.0.2.1/live', 'https://[::1]/']) {
    const url = cameraUrl(address.replace('//', `//me:${password}@`));
    expect(url.username).toBe('me');
    expect(percentDecoded(url.password)).toEqual(password);
    expect(`${url.protocol}//${url.host}${url.pathname}${url.search}${url.hash}`).toBe(address);
  }
});

test.each([
  'http://camera:81/video.cgi?user=me@example.com&pwd=a@b',
  'http://me:s%23cret@camera/video.cgi?user=me@example.com',
  'http://me%40example.com:secret@camera/',
  'http://camera:81/x?user=a@b.com',
  'http://192.0.2.1:81?user=a@b.com',
  'http://camera.local:81?user=a@b.com',
  'http://[::1]:81/x?pwd=a@1.2.3.4',
  'rtsp://me:secret@192.0.2.1/live?token=a@b/c',
  'http://recorder:1984/api/stream.mjpeg?src=rtsp://me:secret@192.0.2.1/live',
  'http://me:secret@recorder/api/frame.jpeg?w=640&src=ffmpeg:rtsp://me:secret@camera:554/live',
])('%s is taken as it stands', (url) => {
  expect(cameraUrl(url).href).toBe(new URL(url).href);
});

test.each([
  'http://me:12/secret@camera/',
  'http://me:12?secret@camera/',
  'http://me:12?se=cret@camera',
  'http://me:12/a?se=cret@camera/',
  'rtsp://me:a@secret/b@camera/',
  'http://me:a@secret?b=c@camera/',
  'http://me:%40se#cret@camera/',
  'http://me:se/cret@camera/?user=me@example.com',
  'http://camera:8o/?pwd=secret&user=me@example.com',
])('%s is in doubt, and is refused with the way to write it', (url) => {
  expect(() => cameraUrl(url)).toThrow(/^That URL(?!.*cret).*%2F/);
});

test.each(['ftp://me:secret@camera/', 'http://me:secret', 'rtsp://'])('%s is refused without being repeated', (url) => {
  expect(() => cameraUrl(url)).toThrow(/^That URL(?!.*cret)/);
});

test('no password leads to another host, or is changed without a word', () => {
  const passwords = fc.string({ unit: fc.constantFrom(...'a1#/?@%:=&.\\'), minLength: 1, maxLength: 8 });
  fc.assert(
    fc.property(
      passwords,
      fc.constantFrom('http', 'rtsp'),
      fc.constantFrom('', '/', ':81/a?b=c'),
      (typed, scheme, end) => {
        fc.pre(!/%[a1]{2}/.test(typed));
        try {
          const { hostname, password } = cameraUrl(`${scheme}://me:${typed}@192.0.2.1${end}`);
          expect(hostname).toBe('192.0.2.1');
          expect(percentDecoded(password)).toEqual(typed);
        } catch (error) {
          if (!(error instanceof Fault)) throw error;
        }
      },
    ),
    { numRuns: Number(process.env.FUZZ_RUNS ?? 400) },
  );
});

test('JPEGs end to end are told apart wherever the reads are split, with a thumbnail left inside', () => {
  const jpegs = ['\xff\xe1\0\x06\xff\xd8\xff\xd9', '\xff\xda\0\x02a\xff\0\xff\xd0b\xff'].map(
    (text) => `\xff\xd8${text}\xff\xd9`,
  );
  fc.assert(
    fc.property(splitsOf(Buffer.from(jpegs.join('\r\n'), 'latin1')), (chunks) => {
      const frames = [];
      const reader = new SnapshotReader(({ data }) => frames.push(data.toString('latin1')), true);
      for (const chunk of chunks) reader.push(chunk);
      expect(reader.end()).toBe(2);
      expect(frames).toEqual(jpegs);
    }),
  );
});
