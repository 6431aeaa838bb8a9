// Both forms of a finished clip, through the viewer and into a real browser.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { boxesIn } from '../../src/image/mp4/boxes.ts';
import { filming } from '../support/filming.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { codedFrames, visit, writeVideo } from '../support/numbered.js';
import { launchChromium } from '../viewer/browser.js';
import { startViewer } from '../viewer/viewer.js';

const test = needs('ffmpeg', 'chromium');
const FPS = 25;
/** The frames' numbers start again after so many, with a beep. */
const LOOP = 250;
const TRACK = { codec: 'L16', rate: 8000, channels: 1 };

/** A network camera's footage for each frame that it sends. */
function h264Camera(bFrames, hasSound) {
  const args = `-pix_fmt yuv420p -g 50 -bf ${bFrames} -x264-params aud=1:b-adapt=0:scenecut=0`;
  const file = writeVideo(visit(LOOP, 0, LOOP), FPS, args, join(scratch(), 'camera.mp4'));
  const frames = codedFrames(file);
  const silence = Buffer.alloc((2 * TRACK.rate) / FPS);
  const beep = Buffer.alloc(silence.length, Buffer.from('4000400040004000c000c000c000c000', 'hex'));
  return (n) => {
    const { timestamp, ...frame } = frames[n % LOOP];
    const sound = { format: 'sound', track: TRACK, data: n % LOOP === 0 ? beep : silence, timestamp: n / FPS };
    return [{ ...frame, timestamp: timestamp + (n - (n % LOOP)) / FPS }, ...(hasSound ? [sound] : [])];
  };
}

/** Runs in the page. The number of the frame that each jump shows, and the times of the beeps. */
async function play({ path, jumps, hasSound }) {
  const video = Object.assign(document.createElement('video'), { src: path });
  const event = (name) =>
    new Promise((resolve, reject) => {
      video.addEventListener(name, resolve, { once: true });
      video.onerror = () => reject(new Error(video.error.message));
    });
  await event('loadeddata');
  const canvas = new OffscreenCanvas(160, 128).getContext('2d');
  const numbers = [];
  for (const seconds of jumps) {
    video.currentTime = seconds;
    await event('seeked');
    canvas.drawImage(video, 0, 0);
    const bit = (i) => Number(canvas.getImageData(16 * i + 8, 8, 1, 1).data[0] > 128) << i;
    numbers.push([0, 1, 2, 3, 4, 5, 6, 7].reduce((sum, i) => sum + bit(i), 0));
  }
  const beeps = [];
  if (hasSound) {
    const bytes = await (await fetch(path)).arrayBuffer();
    const sound = await new OfflineAudioContext(1, 1, 8000).decodeAudioData(bytes);
    sound.getChannelData(0).forEach((level, i) => {
      if (level > 0.2 && !(i / 8000 < beeps.at(-1) + 1)) beeps.push(i / 8000);
    });
  }
  return { duration: video.duration, numbers, beeps };
}

for (const [form, seconds, boxes] of [
  ['front', 30, ['ftyp', 'moov', 'mdat']],
  ['end', 400, ['ftyp', 'mdat', 'moov']],
]) {
  for (const [bFrames, hasSound] of [
    [0, false],
    [2, true],
  ]) {
    const kind = `${bFrames} B-frames and ${hasSound ? '' : 'no '}sound`;
    test(`a clip with its index at the ${form}, ${kind}, seeks to the frame in Chromium`, async () => {
      const one = await filming({ fps: FPS, footage: h264Camera(bFrames, hasSound) });
      // It begins at the keyframe of second 2.
      for (let second = 5; second <= seconds; second += 5) {
        await one.film(second * FPS - 1, { patient: false });
        await one.film(second * FPS);
        await one.motion();
      }
      await one.film((seconds + 3) * FPS);
      const { clip } = await one.end();
      expect(boxesIn(readFileSync(join(one.root, clip))).map(({ type }) => type)).toEqual(boxes);

      const browser = await launchChromium();
      onTestFinished(() => browser.close());
      const page = await browser.newPage();
      await page.goto((await startViewer(one.root)).url);
      const frames = [(seconds - 1) * FPS, 0, 333, 49, 50];
      const jumps = frames.map((frame) => (frame + 0.5) / FPS);
      const { duration, numbers, beeps } = await page.evaluate(play, { path: clip, jumps, hasSound });
      expect(numbers).toEqual(frames.map((frame) => (frame + 2 * FPS) % LOOP));
      expect(duration).toBeCloseTo(seconds, 0);
      expect(beeps).toHaveLength(hasSound ? seconds / 10 : 0);
      for (const [i, beep] of beeps.entries()) expect(Math.abs(beep - (8 + 10 * i))).toBeLessThan(0.04);
    });
  }
}
