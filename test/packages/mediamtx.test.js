// From a real RTSP server to an export.
import { join } from 'node:path';
import { scratch } from '../support/folders.js';
import { NUMBERS, recordThroughKillAndFullDisk } from '../support/kill-and-fill.js';
import { mediamtxServers } from '../support/mediamtx.js';
import { needs } from '../support/needs.js';
import { visit, writeVideo } from '../support/numbered.js';

const mediamtx = mediamtxServers();
const test = needs('ffmpeg', 'micromamba', 'root', 'mounts');

test('MediaMTX is exported with each frame once and in order, through a kill and a full disk', async () => {
  const file = writeVideo(visit(NUMBERS, 0, 0), 10, '-pix_fmt yuv420p -bf 0 -g 16', join(scratch(), 'numbers.mp4'));
  const publish = await mediamtx('tcp');
  await recordThroughKillAndFullDisk(await publish(file));
});
