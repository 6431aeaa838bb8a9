import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { codecOf } from '../../src/capture/rtsp/codecs.ts';
import { Depacketizer } from '../../src/capture/rtsp/depacketizer.ts';
import { interleaved, MessageReader } from '../../src/capture/rtsp/messages.ts';
import { isBye, Reception } from '../../src/capture/rtsp/rtcp.ts';
import { parseRtp } from '../../src/capture/rtsp/rtp.ts';
import { baseOf, parseSdp } from '../../src/capture/rtsp/sdp.ts';
import { soundReceiver, whyNoSound } from '../../src/capture/rtsp/sound.ts';
import { withoutSecrets } from '../../src/capture/trace.ts';
import { mutationsOf } from '../support/mutate.js';
import { hex, packet } from '../support/rtp.js';

const ASKED = 'rtsp://camera:554/live?a=1';
/** With a contributing source, an extension and padding. */
const RTP = hex('b1e0fffe 00000009 0a0b0c0d 01010101 abac0001 09090909 6588 000003');
const SDP = `v=0
a=control:*
m=video 0 RTP/AVP 96
a=rtpmap:96 H264/90000
a=fmtp:96 packetization-mode=1;sprop-parameter-sets=Z0IAHg==,aM4=
a=control:trackID=1
m=audio 0 RTP/AVP 97
a=rtpmap:97 MPEG4-GENERIC/16000/1
a=fmtp:97 sizelength=13;indexlength=3;indexdeltalength=3;config=1408
m=audio 0 RTP/AVP 99
a=rtpmap:99 MP4A-LATM/16000
m=audio 0 RTP/AVP 98
a=rtpmap:98 MP4A-LATM/90000
a=fmtp:40 cpresent=0;config=400028103fc0
`.replaceAll('\n', '\r\n');

test('an RTP packet gives its payload alone, and RTCP is not taken for one', () => {
  const fields = { payloadType: 96, marker: true, sequenceNumber: 65_534, timestamp: 9, ssrc: 0x0a0b0c0d };
  expect(parseRtp(RTP)).toEqual({ ...fields, payload: hex('6588'), bytes: RTP });
  expect(parseRtp(hex('80c80006 0a0b0c0d 11112222'))).toBeUndefined();
});

test('a channel from 16 up is read once the camera has named it', () => {
  const channels = [];
  const reader = new MessageReader({
    packet: (channel) => channels.push(channel),
    isOpen: (channel) => channel === 200,
  });
  reader.push(Buffer.concat([200, 201, 2].map((channel) => interleaved(channel, RTP))));
  expect(channels).toEqual([200, 2]);
});

test('an fmtp under another payload type belongs to the only format, and not to one of several', () => {
  expect(parseSdp(SDP, ASKED).sounds[2].parameters.get('config')).toBe('400028103fc0');
  expect(parseSdp(`${SDP}a=rtpmap:40 OPUS/48000/2\r\n`, ASKED).sounds[2].parameters.size).toBe(0);
});

test.each([
  ['', ASKED],
  ['rtsp://other/a/', 'rtsp://other/a/'],
  ['//other/a/', 'rtsp://other/a/'],
  ['/a/', 'rtsp://camera:554/a/'],
  ['192.168.1.2/a/', 'rtsp://192.168.1.2/a/'],
  ['[fd00::2]:554/a/', 'rtsp://[fd00::2]:554/a/'],
  ['other:8554/a/', 'rtsp://other:8554/a/'],
  ['camera/a/', 'rtsp://camera/a/'],
  ['live/', ASKED],
])('the Content-Base "%s" means %s', (stated, base) => expect(baseOf(stated, ASKED)).toBe(base));

test.each([
  ['/live/', 'track1', ['/live/track1']],
  ['/live?a=1', 'track1', ['/live?a=1/track1']],
  ['/live/', '*', ['/live/']],
  ['/live/', 'rtsp://camera/other', ['/other']],
  ['/live', '?ctype=video', ['/live?ctype=video']],
  ['/live/', '?ctype=video', ['/live/?ctype=video', '/live?ctype=video']],
  ['/live/', '/video', ['/live/video', '/video']],
  ['/live/', '/live/video', ['/live/video', '/live/live/video']],
  ['/', '/video', ['/video']],
])('below %s, the control %s is tried as %j', (base, control, paths) => {
  const { video } = parseSdp(`v=0\nm=video 0 RTP/AVP 96\r\na=control:${control}\r\n`, `rtsp://camera${base}`);
  expect(video.uris).toEqual(paths.map((path) => `rtsp://camera${path}`));
});

describe('fuzzing', () => {
  const options = { numRuns: Number(process.env.FUZZ_RUNS ?? 500) };
  const SOUND = [
    '0020 0010 0008 aabbcc',
    '0010 0018 aa',
    '0010 0050 fff16040015ffcaabbcc',
    '02aabb01cc',
    'ff01aa',
    '200014081fe00d50',
    '80d500',
  ].map(hex);
  const packets = (...samples) =>
    fc.array(
      fc.record({ payload: mutationsOf(...samples), marker: fc.boolean(), timestamp: fc.nat(1), lost: fc.nat(1) }),
    );

  test('an RTP payload lies within its packet', () => {
    fc.assert(
      fc.property(mutationsOf(RTP), (bytes) => {
        expect(parseRtp(bytes)?.payload.length ?? 0).toBeLessThanOrEqual(Math.max(0, bytes.length - 12));
      }),
      options,
    );
  });

  test('any RTCP leaves a report of the right length', () => {
    const compound = hex('80c80006 0a0b0c0d 11112222 33334444 00000000 00000000 00000000 81cb0001 0a0b0c0d');
    fc.assert(
      fc.property(mutationsOf(compound), fc.nat(2 ** 32 - 1), fc.nat(65_535), (bytes, timestamp, lost) => {
        const reception = new Reception(90_000);
        reception.count(packet({ timestamp }), lost, 1);
        reception.readRtcp(bytes, 2);
        if (isBye(bytes)) expect(bytes).toContain(203);
        expect(reception.report(3)).toHaveLength(52);
      }),
      options,
    );
  });

  test('any description and any packets of sound give frames with a time, or a reason', () => {
    const descriptions = fc.oneof(fc.constant(Buffer.from(SDP)), mutationsOf(SDP));
    fc.assert(
      fc.property(descriptions, packets(...SOUND), (sdp, all) => {
        for (const track of parseSdp(sdp.toString('latin1'), ASKED).sounds) {
          const receive = soundReceiver(track, ({ data, timestamp }) => {
            expect(data.length > 0 && Number.isFinite(timestamp)).toBe(true);
          });
          if (receive) for (const { lost, ...fields } of all) receive(packet(fields), lost);
          else expect(whyNoSound([track])).toContain('; ');
        }
      }),
      options,
    );
  });

  test('any description and any packets of video give addresses, and frames that start with a start code', () => {
    const video = ['6588aa', '7c8588', '7c45aa', '78 00026701 00026801', '620193 80', '6001 0003400101', '260180'].map(
      hex,
    );
    fc.assert(
      fc.property(mutationsOf(SDP, SDP.replace('H264', 'H265')), packets(...video), (sdp, all) => {
        const { video: track } = parseSdp(sdp.toString('latin1'), ASKED);
        for (const uri of track?.uris ?? []) expect(uri).toMatch(/^rtsps?:\/\/\S*$/i);
        if (!track || !codecOf(track)) return;
        const onFrame = ({ data }) => expect(data.readUInt32BE()).toBe(1);
        const depacketizer = new Depacketizer(codecOf(track), track, { packets: 0, frames: 0 }, onFrame);
        for (const { lost, ...fields } of all) depacketizer.push(packet(fields), lost);
      }),
      options,
    );
  });

  // An expression that backtracks would take minutes over these, and so run into the test's time limit.
  test.each(['a', '1', ' ', '.', '1.', '/', 'a=', 'key', ';', '\n', 'a://'])(
    'the longest message of %j is got through',
    (filler) => {
      const [long, lines] = [filler.repeat(250_000 / filler.length), []];
      const trace = withoutSecrets(new URL(ASKED), (line) => lines.push(line));
      for (const start of ['', 'm=video ', 'a=fmtp:96 ', 'a=fmtp:96 a', 'a=rtpmap:96 ', 'a=control:', 'Session: ']) {
        const sdp = `v=0\nm=video 0 RTP/AVP 96\n${start}${long}`;
        expect(parseSdp(sdp, baseOf(`${long}!`, ASKED)).video.payloadType).toBe(96);
        trace(sdp);
      }
      expect(Math.max(...lines.map(({ length }) => length))).toBeLessThan(2000);
    },
  );
});
