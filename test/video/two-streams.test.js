import { expect, test } from 'vitest';
import { TwoStreams } from '../../src/video/two-streams.ts';

test.each([
  ['at once', 0, 17],
  ['at twice their pace', 0.5, 19],
])('a large stream whose frames come %s after a stall returns once, when it is steady', (_, share, returnsAt) => {
  const [small, large] = [false, true].map((isLarge) => ({ isLarge, fps: 10 }));
  const sent = Array.from({ length: 300 }, (_, n) => n).flatMap((n) => {
    const [seconds, footage] = [n / 10, { format: 'H264', key: n % 10 === 0, data: Buffer.of(0) }];
    const late = seconds > 10 ? Math.max(seconds, 14 + share * (seconds - 10)) : seconds;
    return [
      { footage, seconds, intake: small, arrival: seconds },
      { footage, seconds, intake: large, arrival: late },
    ];
  });
  const passed = [];
  const picker = new TwoStreams((timed) => passed.push(timed));
  for (const timed of sent.sort((a, b) => a.arrival - b.arrival)) picker.add(timed);
  const changes = passed.filter(({ intake }, i) => intake !== passed[i - 1]?.intake);
  expect(changes.map(({ intake, seconds }) => [intake.isLarge, seconds])).toEqual([
    [true, 0],
    [false, 10],
    [true, returnsAt],
  ]);
});
