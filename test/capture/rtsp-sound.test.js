import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { soundReceiver, whyNoSound } from '../../src/capture/rtsp/sound.ts';
import { needs } from '../support/needs.js';
import { hex, packet, trackOf } from '../support/rtp.js';

const GENERIC = ['MPEG4-GENERIC/16000/1', 'mode=AAC-hbr;SizeLength=13;IndexLength=3;IndexDeltaLength=3;config=1408'];
const LATM = ['MP4A-LATM/16000/1', 'cpresent=0;config=400028103fc0'];

/** Each packet is its payload, its timestamp, and words: 'more' if it is not marked, and 'lost' after a loss. */
function heard([rtpmap, fmtp], packets) {
  const got = [];
  const receive = soundReceiver(trackOf('audio', rtpmap, fmtp), (sound) =>
    got.push({ ...sound, data: sound.data.toString('hex') }),
  );
  for (const [payload, timestamp = 0, words = ''] of packets) {
    receive(
      packet({ payload: hex(payload), timestamp, marker: !words.includes('more') }),
      Number(words.includes('lost')),
    );
  }
  return got;
}
const framesIn = (...args) => heard(...args).map(({ data }) => data);

describe('MPEG4-GENERIC', () => {
  test('gives each frame of a packet its own time', () => {
    const track = { codec: 'AAC', rate: 16_000, channels: 1, config: hex('1408') };
    expect(heard(GENERIC, [['0020 0010 0008 aabb cc', 16_000]])).toEqual([
      { format: 'sound', track, data: 'aabb', timestamp: 1 },
      { format: 'sound', track, data: 'cc', timestamp: 1.064 },
    ]);
  });

  test.each([
    ['in an ADTS header', [['0010 0050 fff16040015ffc aabbcc']], ['aabbcc']],
    [
      'in parts that state the whole size',
      [['0010 0018 aa', 0, 'more'], ['0010 0018 bb', 0, 'more'], ['0010 0018 cc']],
      ['aabbcc'],
    ],
    ['in such parts, all marked', [['0010 0010 aa'], ['0010 0010 bb']], ['aabb']],
    [
      'in such parts, with one lost',
      [
        ['0010 0018 aa', 0, 'more'],
        ['0010 0018 cc', 0, 'lost'],
        ['0010 0008 dd', 1],
      ],
      ['dd'],
    ],
    [
      'in parts that state their own size',
      [['0010 0010 aabb', 0, 'more'], ['0010 0008 cc', 0, 'more'], ['0010 0008 dd'], ['0010 0008 ee', 1]],
      ['aabbccdd', 'ee'],
    ],
    [
      'in those, with one lost',
      [
        ['0010 0008 aa', 0, 'more'],
        ['0010 0008 bb'],
        ['0010 0008 cc', 1, 'lost more'],
        ['0010 0008 dd', 1],
        ['0010 0008 ee', 2],
      ],
      ['aabb', 'ee'],
    ],
    [
      'that are never marked, from the second on',
      [
        ['0010 0008 aa', 0, 'more'],
        ['0010 0008 bb', 1, 'more'],
        ['0010 0008 cc', 2, 'more'],
      ],
      ['bb', 'cc'],
    ],
  ])('takes frames %s', (_, packets, frames) => expect(framesIn(GENERIC, packets)).toEqual(frames));

  test('takes the short headers of a low bit rate', () => {
    const fmtp = 'mode=AAC-lbr;sizelength=6;indexlength=2;indexdeltalength=2;config=1408';
    expect(framesIn([GENERIC[0], fmtp], [['0010 08 04 aabb cc']])).toEqual(['aabb', 'cc']);
  });
});

describe('MP4A-LATM', () => {
  const long = 'ab'.repeat(256);
  test.each([
    ['several to a packet', [['02aabb 01cc']], ['aabb', 'cc']],
    ['of more than 255 bytes', [[`ff01${long}`]], [long]],
    ['in parts', [['03aa', 0, 'more'], ['bbcc']], ['aabbcc']],
    [
      'after one whose start is lost',
      [
        ['01bbcc', 0, 'lost'],
        ['01dd', 1],
      ],
      ['dd'],
    ],
    [
      'after one whose end is lost',
      [
        ['03aa', 0, 'more'],
        ['01dd', 1, 'lost'],
      ],
      ['dd'],
    ],
  ])('takes frames %s', (_, packets, frames) => expect(framesIn(LATM, packets)).toEqual(frames));

  needs('ffmpeg')('takes the config from among the frames, as ffmpeg writes it', () => {
    /** The same tone in either framing, without the headers that give each frame's size. */
    function tone(format, headerBytes, sizeAt) {
      const bytes = execFileSync('ffmpeg', `-v error -f lavfi -i sine=r=16000:d=2 -c:a aac -f ${format} -`.split(' '));
      const frames = [];
      for (let at = 0; at < bytes.length; at += sizeAt(bytes, at))
        frames.push(bytes.toString('hex', at + headerBytes, at + sizeAt(bytes, at)));
      return frames;
    }
    const plain = tone('adts', 7, (bytes, at) => (bytes.readUInt32BE(at + 2) >> 5) & 0x1fff);
    const muxed = tone('latm', 3, (bytes, at) => 3 + (bytes.readUInt16BE(at + 1) & 0x1fff));
    const packets = muxed.flatMap((element, n) => [
      [element.slice(0, 4), n, 'more'],
      [element.slice(4), n],
    ]);
    const got = heard([LATM[0], 'cpresent=1'], packets);
    expect(got.map(({ data }) => data)).toEqual(plain);
    expect([...new Set(got.map(({ track }) => track))]).toEqual([
      { codec: 'AAC', rate: 16_000, channels: 1, config: hex('1408') },
    ]);
    // Every twentieth has the config.
    expect(framesIn([LATM[0], ''], packets.slice(3))).toEqual(plain.slice(20));
  });

  test('may have a clock that is not its sample rate', () => {
    expect(heard(['MP4A-LATM/90000/1', LATM[1]], [['01aa 01bb', 90_000]])).toMatchObject([
      { track: { rate: 16_000 }, timestamp: 1 },
      { timestamp: 1.064 },
    ]);
  });
});

test.each([
  [GENERIC[0], 'config=1400', '1408'],
  ['MPEG4-GENERIC/48000/2', 'mode=AAC-hbr', '1190'],
  [...LATM, '1408'],
  ['MP4A-LATM/44100/2', 'config=40002420', '1210'],
  ['MP4A-LATM/48000/2', 'cpresent=0;config=4001d613101fe0', 'eb098800'],
  [LATM[0], 'cpresent=0;config=', '1408'],
])('%s with %s has the config %s', (rtpmap, fmtp, config) => {
  const payload = rtpmap.includes('LATM') ? '01aa' : '0010 0008 aa';
  expect(heard([rtpmap, fmtp], [[payload]])[0].track.config).toEqual(hex(config));
});

test.each([
  [LATM[0], 'cpresent=0;config=c00028103fc0', 'its AAC is not described; have it send G.711'],
  ['G726-32/8000', '', 'it sends G726-32; have it send AAC or G.711'],
])('%s %s is refused with a cure', (rtpmap, fmtp, why) => {
  const track = trackOf('audio', rtpmap, fmtp);
  expect([soundReceiver(track, () => {}), whyNoSound([track])]).toEqual([undefined, why]);
});
