import { streamingCamera } from '../../support/http-camera.js';
import { NUMBERS, recordThroughKillAndFullDisk } from '../../support/kill-and-fill.js';
import { needs } from '../../support/needs.js';
import { numbered } from '../../support/numbered.js';
import { jpegOf } from '../../support/pictures.js';

const test = needs('ffmpeg', 'root', 'mounts');

test('an MJPEG camera is exported with each frame once and in order, through a kill and a full disk', async () => {
  let count = 0;
  await recordThroughKillAndFullDisk(await streamingCamera(() => jpegOf(numbered(count++ % NUMBERS))));
});
