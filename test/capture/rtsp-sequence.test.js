import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { isBye, Reception } from '../../src/capture/rtsp/rtcp.ts';
import { OrderedSequence, ReorderingSequence } from '../../src/capture/rtsp/sequence.ts';
import { hex, packet } from '../support/rtp.js';

const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));

describe('over TCP', () => {
  /** What is lost before each packet. A number in an array belongs to another track. */
  function losses(numbers, packetsPerFrame = 1) {
    const got = [];
    const sequence = new OrderedSequence((_, lost) => got.push(lost));
    for (const number of numbers) {
      const timestamp = Math.floor(got.length / packetsPerFrame);
      const marker = (got.length + 1) % packetsPerFrame === 0;
      if (Array.isArray(number)) sequence.passOver(packet({ sequenceNumber: number[0] }));
      else sequence.push(packet({ sequenceNumber: number, timestamp, marker }));
    }
    return got;
  }

  test.each([
    ['wrap', [65534, 65535, 0, 1], [0, 0, 0, 0]],
    ['show a gap', [7, 8, 12, 13], [0, 0, 3, 0]],
    ['show a gap across the wrap', [65534, 1], [0, 2]],
    ['begin anew', [500, 1, 2, 20_000], [0, 1, 0, 1]],
    ['never change', [0, 0, 0], [0, 0, 0]],
    ['are shared with the sound', [1, [2], [3], 4, [5], 8], [0, 0, 3]],
    ['are overtaken by those of the sound', [5, [5], [6], [7], [8], 6, 7], [0, 0, 0]],
  ])('numbers that %s', (_, numbers, lost) => expect(losses(numbers)).toEqual(lost));

  test('a track with numbers of its own never makes another lose packets', () => {
    fc.assert(
      fc.property(fc.array(fc.boolean(), { size: 'medium' }), fc.nat(5), (turns, start) => {
        let [video, sound] = [2, start];
        expect(losses(turns.map((isVideo) => (isVideo ? video++ : [sound++])))).not.toContainEqual(
          expect.toSatisfy(Boolean),
        );
      }),
    );
  });

  test('numbers that always go up by two are soon ignored', () => {
    expect(
      losses(
        range(100, (i) => 2 * i),
        4,
      ),
    ).toEqual([0, ...Array(25).fill(1), ...Array(74).fill(0)]);
  });

  test('so is a gap between all frames, until it stops', () => {
    const gapped = range(120, (i) => i + (i >> 1));
    const lost = losses([...gapped, ...range(100, (i) => 179 + i), 280], 2);
    expect(lost.flatMap((count, i) => (count ? i : []))).toEqual([...range(25, (i) => 2 * i + 2), 220]);
  });

  test('a packet that is lost inside every frame is never ignored', () => {
    const numbers = range(400).filter((number) => number % 4 !== 1);
    expect(losses(numbers, 3)).toEqual(range(100, () => [0, 1, 0]).flat());
  });
});

describe('over UDP', () => {
  function receiver() {
    const got = [];
    const sequence = new ReorderingSequence(({ sequenceNumber }, lost) =>
      got.push(lost ? [lost, sequenceNumber] : sequenceNumber),
    );
    const push = (numbers, nowMs = 0, ssrc = 1) => {
      for (const sequenceNumber of numbers) sequence.push(packet({ sequenceNumber, ssrc }), nowMs);
      return got;
    };
    return { got, push, tick: (nowMs) => sequence.tick(nowMs) };
  }

  test('packets in any order, and twice, come out once and in order across the wrap', () => {
    const sent = range(30, (i) => (65_520 + i) & 0xffff);
    const twice = [...sent, ...sent];
    fc.assert(
      fc.property(fc.shuffledSubarray(twice, { minLength: twice.length }), (shuffled) => {
        expect(receiver().push([sent[0], ...shuffled])).toEqual(sent);
      }),
    );
  });

  test('a missing packet is waited for 150 ms, and is of no use after that', () => {
    const { got, push, tick } = receiver();
    push([1, 5, 4], 1000);
    push([7], 1100);
    tick(1149);
    expect(got).toEqual([1]);
    tick(1150);
    expect(push([2, 3], 1200)).toEqual([1, [2, 4], 5]);
    tick(1250);
    expect(got).toEqual([1, [2, 4], 5, [1, 7]]);
  });

  test('no more than 1,000 packets wait', () => {
    const { push } = receiver();
    expect(push([0, ...range(1000, (i) => i + 2)])).toEqual([0]);
    expect(push([1002])).toEqual([0, [1, 2], ...range(1000, (i) => i + 3)]);
  });

  test('numbers that begin anew are followed', () => {
    expect(receiver().push([5000, 1, 2, 30_000])).toEqual([5000, [1, 1], 2, [1, 30_000]]);
    expect(receiver().push([500, ...range(102)])).toEqual([500, [1, 100], 101]);
    const { push } = receiver();
    push([9]);
    expect(push([3, 4], 0, 2)).toEqual([9, [1, 3], 4]);
  });
});

describe('RTCP', () => {
  const SENDER_REPORT = hex('80c80006 0a0b0c0d 11112222 33334444 00000000 00000000 00000000');
  /** Our own SSRC is random. */
  const shown = (report) =>
    report
      .toString('hex')
      .match(/.{8}/g)
      .join(' ')
      .replaceAll(report.toString('hex', 4, 8), 'OWN');
  const NAME = '81ca0004 OWN 01086d79 77656263 616d0000';

  test('a report before any packet has no block', () => {
    expect(shown(new Reception(90_000).report(0))).toBe(`80c90001 OWN ${NAME}`);
  });

  test('a report gives the loss, the wraps, the jitter and the time since the sender report', () => {
    const reception = new Reception(90_000);
    const count = (sequenceNumber, timestamp, lost, arrivalMs) =>
      reception.count(packet({ ssrc: 0x0a0b0c0d, sequenceNumber, timestamp }), lost, arrivalMs);
    count(65_534, 2 ** 32 - 9000, 0, 0);
    count(65_535, 0, 0, 100);
    // 16 ms late, which is 1440 ticks. A sixteenth of that is 0x5a.
    count(1, 9000, 1, 216);
    reception.readRtcp(SENDER_REPORT, 500);
    expect(shown(reception.report(2000))).toBe(
      `81c90007 OWN 0a0b0c0d 40000001 00010001 0000005a 22223333 00018000 ${NAME}`,
    );
    count(2, 18_000, 0, 316);
    expect(shown(reception.report(2500))).toBe(
      `81c90007 OWN 0a0b0c0d 00000001 00010002 00000054 22223333 00020000 ${NAME}`,
    );
  });

  test('a goodbye is found behind a report', () => {
    expect([SENDER_REPORT, Buffer.concat([SENDER_REPORT, hex('81cb0001 0a0b0c0d')])].map(isBye)).toEqual([false, true]);
  });
});
