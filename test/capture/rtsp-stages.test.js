import { expect, test } from 'vitest';
import { Stages } from '../../src/capture/rtsp/stages.ts';

/** Stages that have been at this one since second 100. */
function at(stage) {
  const stages = new Stages('cam', 100);
  stages.enter(stage, 100);
  return stages;
}

test.each([
  ['connection', 10, 'nothing answers at its address'],
  ['answer', 25, 'gave no answer within 25 s'],
  ['video', 25, 'it agreed to play, and sends no video'],
  ['keyframe', 75, 'no keyframe within 75 s'],
  ['decoder', 25, 'ffmpeg makes no picture'],
])('the %s is waited for %i s', (stage, limit, reason) => {
  const stages = at(stage);
  stages.enter(stage, 105);
  stages.check(99.9 + limit);
  expect(() => stages.check(100 + limit)).toThrow(reason);
});

test('each stage has its whole limit, however long the last one took', () => {
  const stages = at('answer');
  stages.enter('video', 124);
  stages.isUdp = true;
  stages.check(148);
  expect(() => stages.check(149)).toThrow('does not arrive over UDP; check the firewall');
});

test.each(['keyframe', undefined])('8 s without a packet is a stall, at stage %s', (stage) => {
  const stages = at(stage);
  stages.onPacket(150);
  stages.check(157.9);
  expect(() => stages.check(158)).toThrow('stalled');
});

test('losses are reported once they have lasted, and for a minute', () => {
  const stages = at(undefined);
  const warned = [100, 100.1, 100.2, 104, 107, 108].map((seconds) => {
    stages.onLoss(seconds);
    return stages.warning(seconds) !== undefined;
  });
  expect(warned).toEqual([false, false, false, false, false, true]);
  expect(stages.warning(159)).toMatch(/^cam is losing packets.*lower its bit rate$/);
  expect(stages.warning(160)).toBeUndefined();
});

test('a camera whose losses leave no picture for 20 s is lost, but not one with a single loss', () => {
  const [blind, unlucky] = [at('keyframe'), at('keyframe')];
  for (const seconds of [100, 102, 104]) blind.onLoss(seconds);
  unlucky.onLoss(100);
  blind.check(119);
  unlucky.check(170);
  expect(() => blind.check(120)).toThrow('no picture is whole');
});
