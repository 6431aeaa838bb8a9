// The best picture of an event, without the model.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { rgbFrame } from '../../src/image/frame.ts';
import { logOf, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs, SHARED } from '../support/needs.js';
import { folderOf } from '../support/pictures.js';

/** A textured wall, with a dark figure at this place. */
function wall({ figure, light = 1 } = {}) {
  const data = Buffer.alloc(160 * 120 * 3);
  for (let at = 0; at < 160 * 120; at++) {
    const [x, y] = [at % 160, Math.floor(at / 160)];
    const isFigure = figure && x >= figure[0] && x < figure[0] + figure[1] && y > 25 && y < 105;
    data.fill(light * (isFigure ? 20 + ((x * y) % 30) : 150 + ((7 * x + y * y) % 40)), 3 * at, 3 * at + 3);
  }
  return rgbFrame({ width: 160, height: 120 }, data);
}

/** In seconds of the recording. */
async function bestOf(source, ...flags) {
  const output = scratch();
  await mywebcam(['replay', source, '--config', '/dev/null', '--no-png', '--output', output, ...flags]);
  const ends = logOf(output).filter(({ type, kind }) => type === 'end' && kind === 'motion');
  const { best, frames } = ends.reduce((a, b) => (b.frames.length > a.frames.length ? b : a));
  const timeOf = (path) => Date.parse(path.slice(18, -4).replace(/-(\d\d)-(\d\d\.)/, ':$1:$2'));
  return { afterStart: (timeOf(best) - timeOf(frames[0])) / 1000, best: join(output, best) };
}

describe.each(['mae', 'adaptive'])('with %s', (detector) => {
  test('it shows the figure in the open, and not its leaving or the light going out', async () => {
    const scenes = [
      { figure: [0, 12] },
      { figure: [20, 24] },
      { figure: [50, 24] },
      { figure: [100, 60] },
      {},
      { light: 0.1 },
    ];
    const folder = await folderOf([...Array(6).fill({}), ...scenes].map(wall));
    expect([0.5, 1]).toContain((await bestOf(folder, '--detector', detector)).afterStart);
  });

  needs('ffmpeg', 'shared')('it shows the man in the doorway, and not the dark after him', async () => {
    const clip = join(SHARED, 'footage/clips/beweging_lightout_after_movement.mp4');
    const { afterStart } = await bestOf(clip, '--detector', detector);
    expect(afterStart).toBeGreaterThan(0.8);
    expect(afterStart).toBeLessThan(8);
  });
});
