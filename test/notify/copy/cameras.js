// Cameras whose frames say how far a visit has got: 0 while nobody is there, and then one more each tenth of a second.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { cheapRtspCamera } from '../../support/cheap-rtsp-camera.mjs';
import { scratch } from '../../support/folders.js';
import { streamingCamera } from '../../support/http-camera.js';
import { numbered, writeVideo } from '../../support/numbered.js';
import { jpegOf } from '../../support/pictures.js';

export const FPS = 10;

const frameAt = (number) => numbered(Math.max(0, number), number > 0);

/** An MJPEG camera. A visit lasts from `arrive` to `leave`. */
export async function httpCamera() {
  let arrived;
  const number = () => (arrived ? Math.ceil(((performance.now() - arrived) * FPS) / 1000) : 0);
  return {
    source: await streamingCamera(() => jpegOf(frameAt(number())), FPS),
    arrive() {
      arrived = performance.now();
    },
    leave() {
      arrived = undefined;
    },
  };
}

/**
 * An H.264 camera with keyframes 8 s apart. Its visitor comes 2.5 s before one, so that whole groups of frames would
 * hold only that much of the visit's first 10 s. `arrive` waits for the visitor.
 */
export async function rtspCamera() {
  const QUIET_SECONDS = 5.5;
  const frames = Array.from({ length: 30 * FPS }, (_, i) => frameAt(i + 1 - QUIET_SECONDS * FPS));
  const encoding = `-pix_fmt yuv420p -preset ultrafast -g ${8 * FPS} -x264-params aud=1:scenecut=0`;
  const file = writeVideo(frames, FPS, encoding, join(scratch(), 'camera.h264'));
  let played;
  const answer = (request) => {
    if (request.startsWith('PLAY')) played ??= performance.now();
  };
  const server = cheapRtspCamera(readFileSync(file), { fps: FPS, inBand: true, answer });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return {
    source: `rtsp://127.0.0.1:${server.address().port}/`,
    /** Pieces that each begin at a keyframe have frames in common. */
    repeats: true,
    async arrive() {
      await expect.poll(() => played, { timeout: 30_000 }).toBeDefined();
      await setTimeout(played + 1000 * QUIET_SECONDS - performance.now());
    },
  };
}
