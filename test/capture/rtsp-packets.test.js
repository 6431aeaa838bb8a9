import fc from 'fast-check';
import { expect, test } from 'vitest';
import { codecOf } from '../../src/capture/rtsp/codecs.ts';
import { Depacketizer } from '../../src/capture/rtsp/depacketizer.ts';
import { interleaved, MessageReader } from '../../src/capture/rtsp/messages.ts';
import { parseRtp } from '../../src/capture/rtsp/rtp.ts';
import { parseSdp } from '../../src/capture/rtsp/sdp.ts';

function depacketizerOf(codec, onFrame) {
  const { video } = parseSdp(`v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 ${codec}/90000\r\n`, 'rtsp://camera/');
  return new Depacketizer(codecOf(video), video, { packets: 0, frames: 0 }, onFrame);
}

test('answers and packets are told apart wherever the reads fall', () => {
  const packet = Buffer.from('\x80$RTSP/1.0 200 OK\r\n\r\n', 'latin1');
  const answer = Buffer.from('RTSP/1.0 200 OK\r\nContent-Length: 3\r\n\r\n$\0\0');
  const all = Buffer.concat([answer, interleaved(0, packet), answer, interleaved(1, packet)]);
  fc.assert(
    fc.property(fc.array(fc.nat(all.length)), (cuts) => {
      const heard = [];
      const reader = new MessageReader({
        message: ({ body }) => heard.push(body),
        packet: (channel, bytes) => heard.push([channel, Buffer.from(bytes)]),
      });
      [0, ...cuts]
        .sort((a, b) => a - b)
        .forEach((cut, i, sorted) => void reader.push(all.subarray(cut, sorted[i + 1])));
      expect(heard).toEqual(['$\0\0', [0, packet], '$\0\0', [1, packet]]);
    }),
  );
});

test('no run of packets crashes the depacketizer', () => {
  fc.assert(
    fc.property(
      fc.constantFrom('H264', 'H265'),
      fc.array(fc.uint8Array({ maxLength: 40, size: 'max' })),
      (name, all) => {
        const depacketizer = depacketizerOf(name, ({ data }) => expect(data.readUInt32BE()).toBe(1));
        for (const packet of all.map((bytes) => parseRtp(Buffer.of(0x80, 96, ...bytes))))
          if (packet) depacketizer.push(packet);
      },
    ),
  );
});

/** Units in hex, with a bit after a slice's head that says whether it is the frame's first. Others may lie between. */
const FRAMES = {
  H264: [
    ['6701', '6801', '6588', '6801', '6508'],
    ['4198', '4118'],
    ['0605', '4199'],
    ['6702', '6802', '6589', '6509'],
  ],
  H265: [
    ['400101', '420101', '440101', '260180', '4e0105', '260101'],
    ['020181', '020102'],
    ['4e0105', '020182'],
    ['400102', '420102', '440102', '260183', '260103'],
  ],
};

for (const [codec, frames] of Object.entries(FRAMES)) {
  test.each([
    ['marks each frame', 'frame', 9000, true],
    ['marks each frame, and its clock stands', 'frame', 0, true],
    ['marks nothing', 'nothing', 9000, false],
    ['marks nothing, and its clock stands', 'nothing', 0, false],
    ['marks every unit', 'unit', 9000, false],
  ])(`${codec} comes in whole frames from a camera that %s`, (_, marks, ticks, prompt) => {
    const got = [];
    const depacketizer = depacketizerOf(codec, ({ data, ...rest }) =>
      got.push({ data: data.toString('hex'), ...rest }),
    );
    for (const [n, units] of frames.entries()) {
      for (const unit of units) {
        const marker = marks === 'unit' || (marks === 'frame' && unit === units.at(-1));
        depacketizer.push({ payloadType: 96, payload: Buffer.from(unit, 'hex'), marker, timestamp: n * ticks });
      }
    }
    const whole = frames.map((units, n) => ({
      format: codec,
      data: units.map((unit) => `00000001${unit}`).join(''),
      key: n % 3 === 0,
      isIdr: n % 3 === 0,
      timestamp: (n * ticks) / 90_000,
    }));
    expect(got).toMatchObject(prompt ? whole : whole.slice(0, -1));
  });
}

test('a frame without end is refused, whole or in fragments', () => {
  for (const [start, more] of [
    ['6588', '6508'],
    ['7c85', '7c05'],
  ]) {
    const depacketizer = depacketizerOf('H264', () => {});
    const push = (head) =>
      depacketizer.push({ payloadType: 96, payload: Buffer.alloc(60_000, head, 'hex'), marker: false, timestamp: 0 });
    push(start);
    expect(() => Array.from({ length: 300 }, () => push(more))).toThrow('without end');
  }
});
