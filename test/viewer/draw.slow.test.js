import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { PASSWORD, tunableCamera } from '../features/tuning/support.js';
import { receiver } from '../notify/support.js';
import { logOf, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { jpegOf, room } from '../support/pictures.js';
import { plantEvent } from './history.js';
import { configOf, serverOf, setupOf, startDemo, startViewer } from './viewer.js';
import { barriers, logIn, PHONE, visitor } from './visit.js';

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
  await text('#news').toBe('3. Private needs three corners.');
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
  await text('#how-to-save').toMatch(/set a password.*viewer-edit = true/);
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
  expect(caption.y + caption.height).toBeLessThan(button.y);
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
  await page.click('#drawn');
  await shown('#events em').toContain('rug');
});

async function editorOf(camera, options) {
  const visited = await visit(camera, options, '#view=edit');
  await logIn(visited.page, PASSWORD);
  await visited.page.waitForSelector('#add-zone');
  return visited;
}

/** The corners are x, y, x, y and so on. */
async function clickOut(page, kind, ...corners) {
  await page.click(`#add-${kind}`);
  for (let i = 0; i < corners.length; i += 2)
    await page.mouse.click(...Object.values(await spot(page, corners[i], corners[i + 1])));
}
const WHOLE = [0.3, 0.3, 99.7, 0.3, 99.7, 99.7, 0.3, 99.7];

inBrowser('areas, the detector and the schedule are saved, discarded, and taken back to the config', async () => {
  const camera = await tunableCamera('privacy = [[0, 0, 40, 40]]\n');
  const { page, text } = await editorOf(camera, { viewport: { width: 1280, height: 900 } });
  await text('#area-names span').toBe('Private (config)');
  expect(await page.locator('#area-choice').count()).toBe(0);

  await clickOut(page, 'zone', 20, 50, 60, 50, 60, 90);
  await page.fill('#zone-name', 'rug');
  await clickOut(page, 'privacy', 80, 10, 90, 10, 90, 30);
  await page.getByLabel('Things that move').check();
  await text('#trigger strong').toBe('Save to try this detector');
  await page.press('#sensitivity', 'ArrowRight');
  await page.click('#add-period');
  await page.getByLabel('To', { exact: true }).fill('');
  await text('#news').toBe('Period 1 needs both its times.');
  expect(await page.isDisabled('#save')).toBe(true);
  await page.getByLabel('To', { exact: true }).fill('22:00');
  await page.reload();
  await text('#area-names span').toBe('Private (config),rug,Private');
  await page.click('#save');
  await text('#news').toBe('Saved, and in effect.');
  expect((await camera.state()).settings).toMatchObject({
    ...{ zone: [{ name: 'rug' }], detector: 'adaptive', sensitivity: 5.5 },
    schedule: ['Mon,Tue,Wed,Thu,Fri,Sat,Sun 22:00-22:00'],
  });
  expect((await ask(camera.output, 'areas')).privacy).toHaveLength(2);
  expect(await barriers(page)).toEqual([]);

  await page.getByRole('button', { name: 'Tue' }).click();
  await page.click('#remove-area');
  await text('#news').toBe('Not saved yet: schedule, zones.');
  await page.click('#discard');
  await page.reload();
  await text('#area-names span').toBe('Private (config),rug,Private');

  await page.click('#to-config');
  await page.click('#save');
  await text('#news').toBe('Saved, and in effect.');
  await text('#area-names span').toBe('Private (config)');
  expect((await camera.state()).tuned).toEqual([]);
});

inBrowser('a refusal is explained, and the drawing is kept', async () => {
  const camera = await tunableCamera(`[[zone]]\nname = "door"\npoints = [[0, 0], [90, 0], [0, 90]]
    [[command]]\nrun = ["true"]\nzones = ["door"]\n`);
  const { page, text } = await editorOf(camera, PHONE);
  await page.fill('#zone-name', 'gate');
  await page.click('#save');
  await text('#news').toMatch(/^Not saved\. The zone "door" is named/);
  await page.fill('#zone-name', 'door');

  await clickOut(page, 'ignore', 20, 50, 60, 50, 60, 90);
  await camera.save({ threshold: 1000 });
  await text('#level').toBe('threshold 1,000');
  await page.click('#save');
  await text('#news').toMatch(/^Not saved, because of a change made elsewhere: threshold\. Your edits are kept/);
  await camera.stop();
  await page.click('#save');
  await text('#news').toMatch(/No watcher/);
  await camera.start();
  await page.click('#save');
  await text('#news').toBe('Saved, and in effect.');
  expect((await camera.state()).tuned).toEqual(['ignore', 'threshold']);
});

inBrowser('what would trigger follows the drawing and the sensitivity before they are saved', async () => {
  const camera = await tunableCamera('threshold = 100\n');
  const { page } = await editorOf(camera);
  const says = (words) => page.locator('#trigger').getByText(words).waitFor({ timeout: 60_000 });
  await clickOut(page, 'zone', ...WHOLE);
  await says('Would trigger in zone-1');
  await page.waitForSelector('#box:not([hidden])');
  await clickOut(page, 'ignore', ...WHOLE);
  await says('the motion is in an ignored area');
  await page.press('#sensitivity', 'Home');
  await says(/Score [\d,.]+ · threshold 8,000/);
  expect((await camera.status()).threshold).toBe(100);
});

needs('chromium', 'model')('the latest visitors’ paths lie over the picture', async () => {
  const camera = await tunableCamera('objects = true\nthreshold = 60000\n');
  const { page, property } = await editorOf(camera);
  const [time, box] = [new Date().toISOString(), { x: 0, y: 0, width: 1, height: 1 }];
  const path = JSON.parse('[[0, 0.1, 0.9], [1, 0.5, 0.7]]');
  plantEvent(camera.output, Date.now() - 5000, ['a'], {
    objects: [{ kind: 'person', confidence: 0.9, box, time }],
    visitors: [{ kind: 'person', from: time, to: time, zones: [], path }],
  });
  await page.waitForSelector('.paths polyline', { state: 'attached' });
  await property('.paths', 'innerHTML').toContain('0.1,0.9 0.5,0.7');
});

inBrowser('each camera keeps its own drawing', async () => {
  const setups = [setupOf(), setupOf('door')];
  await Promise.all(setups.map(({ output }) => startDemo(output)));
  const { page, text } = await visit(await serverOf(setups), {}, '#view=edit');
  await clickOut(page, 'zone', 20, 50, 60, 50, 60, 90);
  await page.evaluate(() => location.assign('#view=edit&camera=door'));
  await text('#area-names span').toBe('');
  await clickOut(page, 'ignore', 20, 50, 60, 50, 60, 90);
  await text('#area-names span').toBe('Ignored');
  await page.goBack();
  await text('#area-names span').toBe('zone-1');
});

inBrowser('a small area is tapped out and saved on a phone of any size, upright or turned', async () => {
  const camera = await tunableCamera('schedule = ["00:00-24:00"]\n');
  const { page, text, property } = await editorOf(camera, PHONE);
  for (const [width, height] of JSON.parse('[[320, 568], [390, 844], [568, 320], [844, 390]]')) {
    await page.setViewportSize({ width, height });
    await page.tap('#add-zone');
    const { x, y } = await spot(page, 50, 50);
    for (const [i, across] of [0, 12, 12, 0].entries()) await page.touchscreen.tap(x + across, y + (i < 2 ? 0 : 12));
    await property('#corners', 'childElementCount').toBe(4);
    // A tap on a corner chooses it.
    await page.touchscreen.tap(x + 13, y);
    await property('#corners :nth-child(2)', 'className').toBe('current');
    await property('html', 'scrollWidth').toBe(width);
    const sides = await page.$$eval('#panels button', (all) =>
      all.flatMap((each) => [each.offsetWidth, each.offsetHeight]),
    );
    expect(Math.min(...sides)).toBeGreaterThanOrEqual(44);

    const view = await page.locator('#view').boundingBox();
    await page.tap('#zoom');
    await property('#view', 'offsetWidth').toBeGreaterThan(2.5 * view.width);
    await page.tap('#zoom');
    await page.tap('#save');
    await text('#news').toBe('Saved, and in effect.');
    const [[left], [right]] = (await camera.state()).settings.zone.at(-1).points;
    expect(((Number.parseFloat(right) - Number.parseFloat(left)) * view.width) / 100).toBeCloseTo(12, 0);
  }
  expect(await barriers(page)).toEqual([]);
});
