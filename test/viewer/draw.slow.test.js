import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { receiver } from '../notify/support.js';
import { logOf, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { jpegOf, room } from '../support/pictures.js';
import { configOf, startViewer } from './viewer.js';
import { barriers, PHONE, visitor } from './visit.js';

const inBrowser = needs('chromium');
const visit = visitor();

/** Where a point that is given in hundredths of the picture lies on the screen. */
async function spot(page, x, y) {
  await page.locator('#view').scrollIntoViewIfNeeded();
  const view = await page.locator('#view').boundingBox();
  return { x: view.x + (view.width * x) / 100, y: view.y + (view.height * y) / 100 };
}
const sharesIn = (line) => line.match(/[\d.]+(?=%)/g).map((share) => Math.round(Number(share)));

inBrowser('areas are drawn by finger and by keyboard, and those in force are shown and kept as written', async () => {
  const output = scratch();
  const name = '<b>"gate"\\';
  const config = configOf(`ignore = [[0, 0, 80, "10%"]]
    [[zone]]
    name = ${JSON.stringify(name)}
    points = [[80, 60], [160, 60], [160, 120]]`);
  const demo = start(['demo', '--size', '160x120', '--output', output, '--config', config]);
  const { page, text, property } = await visit(await startViewer(output), PHONE);
  await text('#area-names span').toBe(`${name},Ignored`);
  expect(await page.getAttribute('#outlines .zone', 'points')).toBe('50,50 100,50 100,100');
  await page.tap('#draw');

  await page.tap('#add-privacy');
  await text('#lacking').toBe('3. Private needs three corners.');
  for (const corner of [spot(page, 60, 1), spot(page, 99, 1), spot(page, 90, 30)]) {
    const { x, y } = await corner;
    await page.touchscreen.tap(x, y);
  }
  const finger = await page.context().newCDPSession(page);
  const touch = async (type, ...at) =>
    finger.send('Input.dispatchTouchEvent', { type, touchPoints: at.length ? [await spot(page, ...at)] : [] });
  await touch('touchStart', 90, 30);
  await touch('touchMove', 95, 38);
  await touch('touchMove', 101, 45);
  await touch('touchEnd');
  const privacy = async () => sharesIn((await page.inputValue('#lines-top')).split('\n')[1]);
  await expect.poll(privacy).toEqual([60, 0, 100, 0, 100, 45]);

  await page.press('#add-ignore', 'Enter');
  await page.press('#add-corner', 'Enter');
  for (const key of ['Shift+ArrowLeft', 'Enter', 'ArrowUp', 'Enter', 'Enter', 'Delete']) await page.keyboard.press(key);
  await property('#lines-top', 'value').toContain(
    'ignore = [[0, 0, 80, "10%"], [["30%", "40%"], ["60%", "39%"], ["60%", "60%"]]]\n',
  );
  await property('html', 'scrollWidth').toBe(PHONE.viewport.width);
  expect(await barriers(page)).toEqual([]);

  writeFileSync(config, (await page.inputValue('#lines-top')) + (await page.inputValue('#lines-end')));
  await page.tap('#drawn');
  await text('#area-names span').toBe(`${name},Ignored`);
  demo.child.kill('SIGHUP');
  await text('#area-names span').toBe(`${name},Ignored,Ignored,Private`);
  expect((await ask(output, 'areas')).zones[0].points.flat()).toEqual([80, 60, 160, 60, 160, 120]);
});

inBrowser('areas in pixels lie in their place on the smaller stand-in of a disarmed camera', async () => {
  const [output, config] = [scratch(), configOf('png = false\nprivacy = [[0, 0, 1280, 360]]')];
  start(['demo', '--size', '2560x720', '--output', output, '--config', config]);
  await expect.poll(async () => (await ask(output, 'status'))?.saved).toBeGreaterThan(0);
  await mywebcam(['disarm', '--output', output]);
  const { page, property } = await visit(await startViewer(output), PHONE);
  await property('#live', 'naturalWidth').toBe(1920);
  expect(await page.getAttribute('#outlines .privacy', 'points')).toBe('0,0 50,0 50,50 0,50');
  // Its longer caption leaves the button free.
  const [caption, button] = await Promise.all(['#caption', '#draw'].map((id) => page.locator(id).boundingBox()));
  expect(caption.x + caption.width).toBeLessThan(button.x);
});

inBrowser('zones that are drawn by mouse, pasted and reloaded decide which targets are told', async () => {
  const [output, frames, hooks] = [scratch(), scratch(), await receiver()];
  // Short visits, each from the left of the room to its middle.
  const visits = await Promise.all([0, 0, 0, 0, 0, 0, 1.6, 1.8, 2.4, 3, 0].map((seconds) => jpegOf(room(seconds))));
  for (let i = 0; i < 900; i++) writeFileSync(join(frames, `${i}.jpg`), visits[i % visits.length]);
  const text = (rug, sofa) => `output = "${output}"\nevent-gap = 0.5\ninterval = 0.2
    [[webhook]]\nurl = "${hooks.url}/rug"\n${rug}\n[[webhook]]\nurl = "${hooks.url}/sofa"\n${sofa}\n`;
  const config = configOf(text('', ''));
  const watcher = start(['watch', frames, '--config', config]);
  const notifier = start(['notify', '--config', config], { env: { STATE_DIRECTORY: scratch() } });
  const told = (path) => hooks.requests.filter(({ url }) => url.pathname === path).map(({ json }) => json);

  const { page, text: shown } = await visit(await startViewer(output));
  await page.click('#draw');
  for (const [name, left, right] of [
    ['rug', 42, 58],
    ['sofa', 75, 92],
  ]) {
    await page.click('#add-zone');
    await page.fill('#zone-name', name);
    for (const corner of [spot(page, left, 50), spot(page, right, 50), spot(page, right, 60), spot(page, left, 80)]) {
      const { x, y } = await corner;
      await page.mouse.click(x, y);
    }
    await page.mouse.move(...Object.values(await spot(page, right, 60)));
    await page.mouse.down();
    await page.mouse.move(...Object.values(await spot(page, right, 80)));
    await page.mouse.up();
  }
  const lines = await page.inputValue('#lines-end');
  expect(sharesIn(lines)).toEqual([42, 50, 58, 50, 58, 80, 42, 80, 75, 50, 92, 50, 92, 80, 75, 80]);
  await expect.poll(() => told('/sofa').length).toBeGreaterThan(0);

  writeFileSync(config, text('zones = ["rug"]', 'zones = ["sofa"]') + lines);
  for (const run of [notifier, watcher]) {
    run.child.kill('SIGHUP');
    await expect.poll(() => run.stderr).toContain('Reloaded the config');
  }
  const zoned = (path) => told(path).filter(({ event, zones }) => event === 'motion-started' && zones);
  await expect.poll(() => zoned('/rug').length).toBeGreaterThan(2);
  expect(zoned('/rug').at(-1)).toMatchObject({ text: 'Motion started (zone: rug)', zones: ['rug'] });
  expect(zoned('/sofa')).toEqual([]);
  expect(logOf(output).findLast(({ type }) => type === 'end').zones).toEqual(['rug']);
  await shown('#events em').toContain('rug');
});
