import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { advise } from '../../src/setup/calibrate/advice.ts';
import { mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { colourAt, folderOf, room } from '../support/pictures.js';

test.each([
  ['a quiet scene', [200, 210, 220], { detector: 'mae', threshold: 700 }],
  ['steady noise', [880, 900, 910], { detector: 'mae', threshold: 1200 }],
  ['heavy noise', [1900, 2000, 2100], { detector: 'adaptive' }],
  ['changing light', [200, 210, 220, 900], { detector: 'adaptive' }],
])('the advice for %s', (_, scores, advice) => {
  expect(advise({ detector: 'mae', threshold: 700, scores })).toMatchObject(advice);
});

test('a restless corner shows in the chart and the heat map, and the suggested mask silences it', async () => {
  const frames = Array.from({ length: 12 }, (_, i) => {
    const frame = room(10 + i / 2);
    for (let y = 0; y < 40; y++) frame.data.fill(i % 2 ? 0 : 255, 3 * 160 * y, 3 * (160 * y + 40));
    return frame;
  });
  const [folder, cwd] = [await folderOf(frames), scratch()];
  const { stdout } = await mywebcam(['calibrate', folder], { cwd });
  expect(stdout).toMatch(/700 ┤█{11}┄ threshold/);
  expect(stdout).toMatch(/11 above the threshold\.\nSet detector = "adaptive"/);
  const [red, green] = await colourAt(join(cwd, 'heatmap.png'), 20, 20);
  expect(red - green).toBeGreaterThan(200);
  const masked = await mywebcam(['calibrate', folder, '--mask', 'suggested-mask.png', '--json'], { cwd });
  expect(JSON.parse(masked.stdout)).toMatchObject({
    recommended: { threshold: 700 },
    restless: expect.closeTo(0.1, 1),
  });
});

test('with no source it asks the running watcher', async () => {
  const cwd = scratch();
  start(['demo', '--interval', '0.1', '--size', '160x120', '--threshold', '900'], { cwd });
  await expect.poll(() => ask(join(cwd, 'monitor'), 'status')).toMatchObject({ state: 'watching' });
  const { stdout } = await mywebcam(['calibrate', '--seconds', '4', '--json', '--output', 'out'], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({
    source: 'the demo scene',
    threshold: 900,
    mask: join(cwd, 'out/suggested-mask.png'),
  });
  expect((await mywebcam(['calibrate', '--detector', 'adaptive'], { cwd })).stderr).toContain('leave out --detector');
});
