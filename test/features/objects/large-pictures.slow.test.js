import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { streamingCamera } from '../../support/http-camera.js';
import { needs } from '../../support/needs.js';
import { colourAt, jpegOf, room } from '../../support/pictures.js';
import { watcherWith } from '../../support/watching.js';

needs('ffmpeg', 'model')(
  "with clip-source, a person's picture is of the large stream, with its private area",
  async () => {
    let beganMs = Infinity;
    const camera = async (width, height) => {
      const jpegs = await Promise.all(Array.from({ length: 26 }, (_, i) => jpegOf(room(i / 5, { width, height }))));
      return streamingCamera(() => jpegs[Math.floor((performance.now() - beganMs) / 400)] ?? jpegs[0], 5);
    };
    const streams = { source: await camera(320, 240), 'clip-source': await camera(960, 720) };
    const settings = { clips: true, objects: true, png: false, 'event-gap': 3, privacy: [[280, 0, 40, 40]] };
    const watcher = watcherWith({ ...streams, ...settings }, { optimise: true });
    await expect.poll(async () => (await watcher.now())?.state).toBe('watching');
    beganMs = performance.now();
    await expect.poll(async () => (await watcher.events())[0]?.end ?? '', { interval: 1000 }).not.toBe('');
    const [{ best, frames, objects }] = await watcher.events();
    expect(objects[0]).toMatchObject({ kind: 'person', picture: best });
    expect(frames).toContain(best);
    const picture = join(watcher.output, best);
    expect(await sharp(picture).metadata()).toMatchObject({ width: 960, height: 720 });
    expect(Math.max(...(await colourAt(picture, 850, 110)))).toBeLessThan(8);
    expect(Math.max(...(await colourAt(picture, 820, 110)))).toBeGreaterThan(50);
  },
);
