import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { codecOf } from '../../src/capture/rtsp/codecs.ts';
import { Depacketizer } from '../../src/capture/rtsp/depacketizer.ts';
import { hex, packet, trackOf } from '../support/rtp.js';

/** The headers of NAL units. The first bit after a slice's says whether it is its frame's first. */
const HEADS = {
  H264: { sets: ['67', '68'], idr: '65', next: '41' },
  H265: { sets: ['4001', '4201', '4401'], idr: '2601', next: '0201', cra: '2a01', rasl: '1001' },
};

/** Two slices, with the frame's number in each. */
function unitsOf(codec, kind, number) {
  const { sets, [kind]: head } = HEADS[codec];
  const slices = ['c1', '41'].map((first) => hex(`${head}${first}${(number + 16).toString(16)}aabbccdd`));
  return [...(['idr', 'cra'].includes(kind) ? sets.map((set) => hex(`${set}77`)) : []), ...slices];
}

/** A slice goes in three fragments. */
function payloadsOf(codec, unit) {
  if (unit.length < 4) return [unit];
  const [lead, type] = codec === 'H264' ? [[(unit[0] & 0xe0) | 28], unit[0] & 31] : [[98, 1], unit[0] >> 1];
  const body = unit.subarray(lead.length);
  return [0x80, 0, 0x40].map((flag, i) => Buffer.of(...lead, flag | type, ...body.subarray(2 * i, 2 * i + 2)));
}

/** Sends frames of these kinds. Gives each frame that came out by its number, which is -1 if it was never sent so. */
function receive(codec, kinds, isLost = () => false, marks = 'frame') {
  const frames = kinds.map((kind, number) => unitsOf(codec, kind, number));
  const sent = frames.map((units) => units.map((unit) => `00000001${unit.toString('hex')}`).join(''));
  const [track, loss, got] = [trackOf('video', `${codec}/90000`), { packets: 0, frames: 0 }, []];
  const depacketizer = new Depacketizer(codecOf(track), track, loss, ({ data, resumes }) =>
    got.push({ number: sent.indexOf(data.toString('hex')), resumes }),
  );
  let lost = 0;
  for (const [number, units] of frames.entries()) {
    for (const [i, payload] of units.flatMap((unit) => payloadsOf(codec, unit)).entries()) {
      const isLast = payload.at(-1) === 0xdd && i > 2 + units.length - 2;
      const marker = marks === 'packet' || (marks === 'frame' && isLast);
      if (isLost(number, i)) lost++;
      else {
        depacketizer.push(packet({ payload, marker, timestamp: 9000 * number }), lost);
        lost = 0;
      }
    }
  }
  return { numbers: got.map(({ number }) => number), got, loss, depacketizer };
}

const GROUP = ['idr', 'next', 'next'];
const THREE_GROUPS = [...GROUP, ...GROUP, ...GROUP];

describe.each(['H264', 'H265'])('%s', (codec) => {
  const sets = HEADS[codec].sets.length;

  test.each(['frame', 'packet', 'nothing'])('comes whole from a camera that marks each %s', (marks) => {
    const { numbers, loss } = receive(codec, THREE_GROUPS, undefined, marks);
    expect(numbers.slice(0, 8)).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(loss.frames).toBe(0);
  });

  test.each([
    ['the start of a keyframe', 3, [sets], [0, 1, 2]],
    ['the middle of a keyframe', 3, [sets + 1], [0, 1, 2]],
    ['the second slice of a keyframe', 3, [sets + 3, sets + 4, sets + 5], [0, 1, 2]],
    ['the end of a keyframe', 3, [sets + 5], [0, 1, 2]],
    ['a whole frame', 4, [0, 1, 2, 3, 4, 5], [0, 1, 2, 3]],
    ['the end of the frame before a keyframe', 5, [5], [0, 1, 2, 3, 4]],
  ])('resumes at the next keyframe after losing %s', (_, frame, packets, before) => {
    const { numbers, got } = receive(codec, THREE_GROUPS, (number, i) => number === frame && packets.includes(i));
    expect(numbers).toEqual([...before, 6, 7, 8]);
    expect(got.filter(({ resumes }) => resumes)).toEqual([{ number: 6, resumes: true }]);
  });

  test('counts the frames that a loss costs, and not those before the first keyframe', () => {
    expect(receive(codec, ['next', ...THREE_GROUPS], (number, i) => number === 4 && i === sets + 1).loss.frames).toBe(
      3,
    );
  });

  test('with any packets lost, a frame comes out only as it was sent, and after the one that it refers to', () => {
    const kinds = [...THREE_GROUPS, ...THREE_GROUPS];
    // Parameter sets are spared, since a keyframe without them is given the last ones, in another order.
    const losses = fc.array(fc.tuple(fc.nat(kinds.length - 1), fc.nat(5), fc.integer({ min: 1, max: 6 })), {
      maxLength: 6,
    });
    fc.assert(
      fc.property(losses, fc.constantFrom('frame', 'packet', 'nothing'), (runs, marks) => {
        const isLost = (number, i) => {
          const place = i - (kinds[number] === 'idr' ? sets : 0);
          return runs.some(([frame, from, length]) => frame === number && place >= from && place < from + length);
        };
        const { numbers } = receive(codec, kinds, isLost, marks);
        for (const [i, number] of numbers.entries()) {
          expect(number).toBeGreaterThan(numbers[i - 1] ?? -1);
          if (kinds[number] === 'next') expect(numbers[i - 1]).toBe(number - 1);
        }
        // And a group that lost nothing is not dropped. Its last frame may wait for a sign of its end.
        for (let key = 0; key < kinds.length; key += 3) {
          if (runs.every(([frame]) => frame < key || frame > key + 2))
            expect(numbers).toEqual(expect.arrayContaining([key, key + 1]));
        }
      }),
      { numRuns: 300 },
    );
  });

  test('a slow camera’s first frame comes out once it has gone quiet, but not in part', () => {
    for (const [isLost, expected] of [
      [() => false, [0]],
      [(_, i) => i === sets + 5, []],
    ]) {
      const { got, depacketizer } = receive(codec, ['idr'], isLost);
      expect(got).toEqual([]);
      depacketizer.flush();
      expect(got.map(({ number }) => number)).toEqual(expected);
    }
  });
});

describe('the leading frames after a CRA keyframe', () => {
  const OPEN = ['cra', 'rasl', 'next'];

  test('are dropped on joining, which is no loss, and kept from then on', () => {
    expect(receive('H265', [...OPEN, ...OPEN])).toMatchObject({ numbers: [0, 2, 3, 4, 5], loss: { frames: 0 } });
  });

  test('are dropped after a loss', () => {
    const { numbers } = receive('H265', [...GROUP, ...OPEN, ...OPEN], (number) => number === 2);
    expect(numbers).toEqual([0, 1, 3, 5, 6, 7, 8]);
  });
});
