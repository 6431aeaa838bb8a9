import { join } from 'node:path';
import { expect, test } from 'vitest';
import { microphoneOf } from '../../src/capture/sound-card.ts';
import { usbSysfs } from '../support/usb-sysfs.js';

test("each webcam gets its own card's capture device, whatever their numbers", () => {
  const { root, camera, card } = usbSysfs();
  const [first, second] = [camera('1-1', 'video0'), camera('1-10', 'video2')];
  card('1-10', 0);
  card('1-1', 12, ['D0p', 'D1c']);
  expect(microphoneOf(first, root)).toEqual({ node: join(root, 'dev/snd/pcmC12D1c'), pcm: 'plughw:12,1' });
  expect(microphoneOf(second, root).pcm).toBe('plughw:0,0');
});

test("a neighbour's microphone, one further down the bus, and a loudspeaker are not taken", () => {
  const { root, camera, card } = usbSysfs();
  const device = camera('1-1/1-1.1', 'video0');
  card('1-1', 0);
  card('1-1/1-1.2', 1);
  card('1-1/1-1.1/1-1.1.1', 2);
  card('1-1/1-1.1', 3, ['D0p']);
  expect(() => microphoneOf(device, root)).toThrow(/link-video0 has no microphone.*sound = false/);
  expect(() => microphoneOf(join(root, 'dev/unplugged'), root)).toThrow(/has no microphone/);
});
