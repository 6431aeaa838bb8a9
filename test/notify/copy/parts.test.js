import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { clock } from '../../../src/base/clock.ts';
import { timesOf } from '../../../src/image/mp4/file.ts';
import { fileHeader } from '../../../src/image/mp4/finish.ts';
import { explain } from '../../../src/notify/copy/explain.ts';
import { MaxAge } from '../../../src/notify/copy/max-age.ts';
import { PieceCutter } from '../../../src/notify/copy/pieces.ts';
import { secretsIn, usableConfig } from '../../../src/notify/copy/rclone-config.ts';
import { copyRoute } from '../../../src/notify/copy/route.ts';
import { parseSettings } from '../../../src/settings/load.ts';
import { pieceOf } from '../../../src/store/names.ts';
import { fragmentsIn } from '../../../src/video/fragment.ts';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { DAY, drive } from '../../support/store.js';

const CLIP = 'frames/2026-12-21/2026-12-21T14-03-27.512+0100.mp4';
const START_MS = Date.parse('2026-12-21T14:03:25+01:00');
const ffmpeg = (words, input) => execFileSync('ffmpeg', ['-v', 'error', ...words.split(' ')], { input });
const framesOf = (mp4) =>
  `${ffmpeg('-i - -map 0:v -fps_mode passthrough -f framemd5 -', mp4)}`.match(/[0-9a-f]{32}$/gm);

/** Grows a clip of 12 s with sound and B-frames, a fragment at a time, and cuts it whenever `isAsked`. */
async function piecesOf(keyframeSeconds, isAsked = () => true) {
  const whole = ffmpeg(
    `-f lavfi -i testsrc=s=96x64:r=10:d=12 -f lavfi -i sine=d=12 -pix_fmt yuv420p -g ${10 * keyframeSeconds} -sc_threshold 0 -frag_duration 1000000 -movflags empty_moov+delay_moov+default_base_moof+frag_keyframe+skip_trailer -f mp4 -`,
  );
  const path = join(scratch(), 'clip.mp4');
  const writer = await open(path, 'a');
  const cutter = new PieceCutter(await open(path), CLIP, 0);
  const pieces = [];
  const cut = async (...when) => {
    for (let piece = await cutter.next(...when); piece; piece = await cutter.next(...when)) pieces.push(piece);
  };
  let mostBehind = 0;
  for await (const { header, bytes, fromSeconds, toSeconds } of fragmentsIn([whole], 0)) {
    if ((await writer.stat()).size === 0) await writer.write(fileHeader(header.bytes, START_MS));
    // A fragment may be seen when only half of it is written.
    for (const half of [bytes.subarray(0, 300), bytes.subarray(300)]) {
      await writer.write(half);
      if (isAsked(fromSeconds)) await cut(1000 * toSeconds);
    }
    mostBehind = Math.max(mostBehind, toSeconds - (pieceOf(pieces.at(-1)?.path ?? '')?.toMs ?? 0) / 1000);
  }
  await cut(12_000, true);
  await Promise.all([writer.close(), cutter.close()]);
  return { whole, pieces, mostBehind };
}

for (const keyframeSeconds of [1, 2, 3, 8]) {
  needs('ffmpeg')(
    `with keyframes ${keyframeSeconds} s apart, each piece has the clip's very frames and time`,
    async () => {
      const { whole, pieces, mostBehind } = await piecesOf(keyframeSeconds);
      const frames = framesOf(whole);
      const seen = new Set();
      for (const { path, bytes } of pieces) {
        const { fromMs, toMs } = pieceOf(path);
        const own = framesOf(bytes);
        // The last two frames may be decoded before the B-frames that the next piece has.
        expect(own.slice(0, -2)).toEqual(frames.slice(fromMs / 100, fromMs / 100 + own.length - 2));
        expect(Math.abs(100 * own.length - (toMs - fromMs))).toBeLessThanOrEqual(300);
        for (const frame of own) seen.add(frame);
        const file = await open(join(scratch(), 'piece.mp4'), 'w+');
        await file.write(bytes);
        expect((await timesOf(file).finally(() => file.close())).startMs).toBe(START_MS + fromMs);
      }
      expect(seen).toEqual(new Set(frames));
      if (keyframeSeconds <= 2) expect(pieces.flatMap(({ bytes }) => framesOf(bytes))).toHaveLength(frames.length);
      expect(mostBehind).toBeLessThan(2.2);
    },
  );
}

needs('ffmpeg')('a line that has fallen behind gets longer pieces, which repeat nothing', async () => {
  const { pieces } = await piecesOf(2, () => false);
  expect(pieces.map(({ path }) => pieceOf(path))).toMatchObject([
    { fromMs: 0, toMs: 6000 },
    { fromMs: 6000, toMs: 10_000 },
    { fromMs: 10_000, toMs: 12_000 },
  ]);
});

needs('mounts')(
  "a config that cannot be written gets a working copy, which keeps its tokens until the owner's changes",
  async () => {
    const [etc, state] = [drive(1), scratch()];
    const file = join(etc.path, 'rclone.conf');
    const edit = (token) => {
      etc.mount('remount,rw');
      writeFileSync(file, token);
      etc.mount('remount,ro');
    };
    const tokenInUse = async () => readFileSync((await usableConfig(file, state)).path, 'utf8');
    writeFileSync(file, '');
    expect((await usableConfig(file, state)).path).toBe(file);
    edit('first');
    // Two copies may share one config, and start together.
    const paths = await Promise.all([1, 2, 3].map(async () => dirname((await usableConfig(file, state)).path)));
    expect([paths, await tokenInUse()]).toEqual([[state, state, state], 'first']);
    writeFileSync((await usableConfig(file, state)).path, 'renewed');
    expect(await tokenInUse()).toBe('renewed');
    edit('another');
    expect([await tokenInUse(), readdirSync(state).length]).toEqual(['another', 1]);
  },
);

test.each([
  [
    'Put "https://a:b@nas/x?X-Amz-Signature=abc": dial tcp 10.0.0.2:401: connect: connection refused',
    /cannot be reached/,
  ],
  ['Update mkParentDir failed: 401 Unauthorized', /refused the login/],
  ['ssh: handshake failed: ssh: unable to authenticate, attempted methods [none password]', /refused the login/],
  ['SignatureDoesNotMatch: no\n\tstatus code: 403, request id: 1', /refused the login/],
  ['AccessDenied: Access Denied status code: 403', /does not allow this/],
  ["googleapi: Error 403: The user's Drive storage quota has been exceeded., storageQuotaExceeded", /is full/],
  ['507 Insufficient Storage', /is full/],
  ['open /x/2026-12-21T14-03-27.401+0100.jpg: input/output error', /the log says why/],
])('%s is explained', (said, words) => {
  expect(explain(said, []).message).toMatch(words);
});

test('no secret of a config or a connection string is shown', () => {
  const to = ":sftp,host=nas,user=pi,pass='a:b,c-secret':camera";
  const config = '[s3]\ntype = s3\nsecret_access_key = wJalr/K7MDENG\n[crypt]\npassword2 = salty-salt\n';
  expect(copyRoute({ to }, { name: 'door' }).label).toBe('copy to :sftp:camera');
  const said = `no ${to} wJalr/K7MDENG salty-salt at https://me:hunter2@nas/a?sig=signed`;
  expect(explain(said, [...secretsIn(to), ...secretsIn(config)]).detail).not.toMatch(
    /secret|wJalr|salty|hunter|signed/,
  );
});

test('a clock that leaps a year ahead ages the copy by a day', () => {
  const maxAge = new MaxAge({ believedMs: clock.wallMs() - 365 * DAY }, {}, {});
  expect(Math.round((clock.wallMs() - maxAge.cutoffMs(0)) / DAY)).toBe(364);
});

test('a place and a rate are read as people write them, and refused with an example otherwise', () => {
  const copy = (lines) => parseSettings(`[[copy]]\n${lines}`, 'config').copy[0];
  const rate = (text) => copy(`to = "nas:"\nmax-rate = "${text}"`)['max-rate'];
  expect(['500kB', '500 kB/s', '4Mbit', '4 Mbps', 'off'].map(rate)).toEqual([5e5, 5e5, 5e5, 5e5, Infinity]);
  expect(() => rate('500')).toThrow('such as "500kB"');
  expect(() => copy('to = "nas"')).toThrow('with its colon');
  expect(() => copy('to = "sftp://me:secret@nas/camera"')).toThrow(/and not a URL$/);
});
