// The page beside real watchers, while things change and go wrong. A phone acts, and a desktop follows.
import { expect, onTestFinished, vi } from 'vitest';
import { clock } from '../../dist/base/clock.js';
import { boxName } from '../../src/base/box-name.ts';
import { addDays, DAY_MS, dayOf, HOUR_MS, localTime } from '../../src/base/time.ts';
import { ask } from '../../src/runtime/commands.ts';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { filesIn } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { watchClip } from '../support/numbered.js';
import { jpegOf, room } from '../support/pictures.js';
import { plantEvent } from './history.js';
import { atEachSize, cameraOf, DESKTOP, outOfReach, phoneOf, saved, viewerOf } from './house.js';
import { at, DAY } from './viewer.js';
import { barriers, logIn, visitor } from './visit.js';

const visit = visitor();
const WALK = await Promise.all([2, 3].map((seconds) => jpegOf(room(seconds))));

/** Switches camera, and gives everything that the screen showed from then on under that camera's tile. */
async function switchTo(page, name) {
  await page.evaluate((id) => {
    const seen = new Set();
    const of = (selector) => document.querySelector(selector);
    window.watching?.disconnect();
    window.watching = new MutationObserver(() => {
      if (of('#cameras [aria-current]')?.id !== id) return;
      if (of('#caption').textContent.startsWith('Live')) seen.add('live');
      if (of('#live').naturalWidth) seen.add(`${of('#live').naturalWidth} wide`);
      if (of('#outlines polygon')) seen.add('areas');
      if (of('#problems li')) seen.add('problems');
    });
    window.watching.observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
    window.seen = seen;
  }, `camera-${name}`);
  await page.click(`#camera-${name}`);
  return () => page.evaluate(() => [...window.seen].sort());
}

needs('chromium', 'ffmpeg')(
  'two cameras are disarmed, muted, lost and cut off, and each shows only its own',
  async () => {
    const hall = await cameraOf(undefined, 'remote-control = true\nschedule = ["Mon-Sun"]\nignore = [[0, 0, 40, 30]]');
    const door = await cameraOf('door', 'remote-control = true', { width: 320, height: 180 });
    const [viewer, hallWatcher] = await Promise.all([viewerOf([hall, door]), hall.watch(), door.watch()]);
    const desktop = await visit(viewer, DESKTOP, '#view=cameras');
    const phone = await visit(viewer, phoneOf(320, 568), '#camera=door');
    const { page, text, property } = phone;

    // The wall plays each camera in its own shape, side by side, under the name that it has in messages.
    await desktop.text('#wall b').toBe(`${boxName()},door`);
    await desktop.property('#wall li:first-child video', 'videoWidth').toBe(160);
    await desktop.property('#wall li:last-child video', 'videoWidth').toBe(320);
    await desktop.text('#wall figcaption').toMatch(/^Live.*,Live/);
    const [left, right] = await Promise.all(
      (await desktop.page.locator('#wall li').all()).map((li) => li.boundingBox()),
    );
    expect([right.y, right.x > left.x]).toEqual([left.y, true]);
    expect(await barriers(desktop.page)).toEqual([]);

    // Muting asks for how long, and says what it does before the viewer has answered.
    await page.tap('#mute');
    await text('#lengths button').toBe('15 minutes,1 hour,8 hours,No time limit');
    await atEachSize(page, () => outOfReach(page, '#arming button, #views a, #cameras a', true));
    expect(await barriers(page)).toEqual([]);
    const held = new Promise((resolve) => page.route('**/api/mute?*', resolve, { times: 1 }));
    const beforeMs = Date.now();
    await page.tap('#lengths :text("1 hour")');
    await text('#arming-words').toBe('Muting…');
    await (await held).continue();
    await text('#arming-words').toMatch(/^Muted until .*\d\d:\d\d/);
    const endMs = Date.parse((await ask(door.output, 'status')).mutedChangesAt);
    expect([endMs >= beforeMs + HOUR_MS - 1000, endMs <= Date.now() + HOUR_MS + 1000]).toEqual([true, true]);
    await text('#cameras span').toBe('Watching,Muted');
    await desktop.text('#wall [data-state]').toBe('Watching,Muted');
    await desktop.text('#state').toBe('Muted');
    await desktop.page.click('#wall li:first-child a');
    await desktop.text('#caption').toMatch(/^Live/);
    await desktop.property('#outlines', 'childElementCount').toBe(1);
    await desktop.page.click('#arm');
    await desktop.text('#lengths button').toMatch(/,Until the schedule arms it$/);

    // The timeline has the end that was chosen last.
    const disarmFor = async (button, length, hours) => {
      await page.tap(button);
      await page.tap(`#lengths :text("${length}")`);
      const endOf = async () => (await ask(door.output, 'status')).armedChangesAt;
      await expect.poll(async () => (Date.parse(await endOf()) - Date.now()) / HOUR_MS).toBeCloseTo(hours, 1);
      const end = await endOf();
      await text('#arming-words').toContain(end.slice(11, 16));
      const quarter =
        dayOf(end) > dayOf(localTime(Date.now())) ? 95 : 4 * end.slice(11, 13) + Math.floor(end.slice(14, 16) / 15);
      const lastMarked = (marks) => marks.findLastIndex(({ classList }) => classList.contains('disarmed'));
      // One that ends on the very second of a quarter does not reach into it.
      await expect
        .poll(() => page.$$eval('#timeline i', lastMarked))
        .toBe(quarter - Number(/(00|15|30|45):00\.000/.test(end)));
    };
    door.isVisited = true;
    await text('#events .open').toBe('Ongoing');
    await disarmFor('#arm', '8 hours', 8);
    await disarmFor('#arm-length', '15 minutes', 0.25);

    // A card has the camera's own shape.
    await property('#events img', 'naturalWidth').toBe(320);
    const shapeOf = ({ width, height }) => width / height;
    await expect.poll(() => page.locator('.thumbnail').first().boundingBox().then(shapeOf)).toBeCloseTo(16 / 9, 1);

    let seen = await switchTo(desktop.page, 'door');
    await desktop.text('#caption').toMatch(/^Not live · saved/);
    await expect.poll(seen).toEqual(['320 wide']);
    door.isUnplugged = true;
    await page.tap('#arm');
    await desktop.text('#state').toBe('Camera lost');
    await text('#problems').not.toBe('');
    seen = await switchTo(page, '');
    await expect.poll(seen).toEqual(['160 wide', 'areas', 'live']);
    seen = await switchTo(page, 'door');
    await expect.poll(seen).toEqual(['320 wide', 'problems']);

    // The box goes silent in mid-event. A page's timers run in order, however busy the machine is.
    hall.isVisited = true;
    await Promise.all([page.tap('#camera-'), desktop.page.click('#camera-')]);
    await desktop.text('#state').toBe('Motion');
    await desktop.text('#caption').toMatch(/^Live/);
    // The video's last frame stays, and not the picture from before it began.
    await desktop.property('#live-video', 'currentTime').toBeGreaterThan(2);
    viewer.isSilent = true;
    const stateAfter5s = () =>
      new Promise((resolve) => setTimeout(() => resolve(document.querySelector('#state').textContent), 5000));
    expect(await desktop.page.evaluate(stateAfter5s)).toBe('No status');
    for (const each of [desktop, phone]) {
      await each.text('#cameras span').toBe('No status,No status');
      await each.text('#state').toBe('No status');
      await each.text('#caption').toMatch(/^Not live · from \d\d:/);
      await each.text('#problems').toBe('The viewer does not answer; trying again');
      expect(await each.page.locator('#box:visible, #arm, .screen:not(.stale)').count()).toBe(0);
    }
    expect(await desktop.page.isVisible('#last-frame')).toBe(true);
    const redOf = (canvas) => canvas.getContext('2d').getImageData(320, 400, 1, 1).data[0];
    expect(await desktop.page.$eval('#last-frame', redOf)).toBeGreaterThan(0);
    viewer.revive();
    await text('#cameras span').toBe('Motion,Camera lost');
    await text('#caption').toMatch(/^Live/);

    hallWatcher.child.kill('SIGSTOP');
    await text('#cameras span').toBe('Not answering,Camera lost');
    await text('#caption').not.toMatch(/^Live/);
    await page.tap('#view-cameras');
    await text('#wall [data-state]').toBe('Not answering,Camera lost');
    await atEachSize(page, () => outOfReach(page, '#wall a', true));
  },
);

needs('chromium', 'ffmpeg')('an open event follows its watcher, and is kept, exported and deleted', async () => {
  const hall = await cameraOf(undefined, 'clips = true\nevent-gap = 1\nviewer-edit = true');
  const old = plantEvent(hall.output, at('09:00'), WALK);
  // Retention doubts a clock that is years ahead of the newest picture.
  plantEvent(hall.output, Date.now() - 2 * DAY_MS, WALK);
  const viewer = await viewerOf([hall], await hashPassword('open sesame'));
  const watcher = await hall.watch();
  const desktop = await visit(viewer, DESKTOP);
  const { page, text, property } = await visit(viewer, phoneOf(320, 568));
  for (const each of [desktop.page, page]) await logIn(each, 'open sesame');

  hall.isVisited = true;
  await page.tap('#events a');
  await text('#event-facts').toContain('Ongoing');
  await text('#frame-facts').toMatch(/of ([6-9]|\d\d)/);
  await desktop.text('#tally').toBe('1 event');
  await page.tap('#delete');
  await text('#action-message').toMatch(/still going on/);
  await page.waitForSelector('#save-clip');
  await page.tap('#play');
  await property('#clip', 'currentTime').toBeGreaterThan(0);
  expect(await page.$eval('#clip', ({ src }) => src)).toContain('unfinished');
  hall.isVisited = false;
  await text('#event-facts').toMatch(/ \d+ s · peak/);
  await property('#save-clip', 'href').toMatch(/\d\.mp4$/);
  await atEachSize(page, () => outOfReach(page, '#player :is(button, a, input)'));
  expect(await barriers(page)).toEqual([]);

  await page.tap('#keep');
  await property('#keep', 'ariaPressed').toBe('true');
  await desktop.text('#events .labels').toBe('Kept');
  expect(watchClip(await saved(page, '#export')).numbers.length).toBeGreaterThan(3);
  await text('#action-message').toMatch(/^Saving a video of \d+ s/);
  // The clip that was begun while it grew has played on to its real end.
  await property('#clip', 'src').toMatch(/\d\.mp4/);
  await property('#clip', 'ended').toBe(true);
  await page.tap('#delete');
  await atEachSize(page, () => outOfReach(page, '#player :is(button, a, input)'));
  await page.tap('#really-delete');
  await text('#action-message').toMatch(/is kept/);
  await page.tap('#keep');
  await property('#keep', 'ariaPressed').toBe('false');
  await desktop.page.click('#events a');
  await desktop.text('#event-facts').toContain('peak');
  await page.tap('#delete');
  await page.tap('#really-delete');
  await text('#event-message').toMatch(/^The event is (being )?deleted/);
  await desktop.text('#event-message').toMatch(/^This event is no longer there/);
  await page.tap('#close');
  await text('#tally').toBe('No events');
  await expect.poll(() => filesIn(hall.output, '.mp4')).toEqual([]);

  // The watcher dies in mid-event, and the next one ends the event. Its retention takes the old one.
  hall.isVisited = true;
  await page.tap('#events a');
  await text('#event-facts').toContain('Ongoing');
  await expect.poll(() => page.locator('#save-clip').count()).toBe(1);
  await desktop.page.goto(`${viewer.url}#day=${DAY}`);
  await desktop.text('#events b').toBe('09:00:00');
  await watcher.stop('SIGKILL');
  hall.isVisited = false;
  await text('#event-facts').toContain('Cut short');
  await page.tap('#keep');
  await text('#action-message').toMatch(/use mywebcam keep/);
  await hall.watch('max-age = "30d"');
  await text('#event-facts').toMatch(/peak .* cut short$/);
  await property('#save-clip', 'href').toMatch(/\d\.mp4$/);
  await desktop.text('#quiet').toMatch(/^Nothing is left of this day/);
  await desktop.text('#events b').toBe('');
  await desktop.page.goto(`${viewer.url}#event=${encodeURIComponent(old.id)}`);
  await desktop.text('#event-message').toMatch(/^This event is no longer there/);
  await desktop.page.click('#close');

  // Midnight passes, by the viewer's clock.
  await page.tap('#close');
  const today = dayOf(localTime(Date.now()));
  const wall = vi.spyOn(clock, 'wallMs').mockImplementation(() => Date.now() + DAY_MS);
  onTestFinished(() => wall.mockRestore());
  for (const each of [desktop, { text, property }]) {
    await each.property('#days', 'value').toBe(addDays(today, 1));
    await each.text('#title').toBe('Today');
    await each.text('#quiet').toMatch(/^All has been quiet so far/);
  }
  await page.tap('#earlier');
  await text('#title').toBe('Yesterday');
  await text('#tally').toMatch(/^1 event/);
});
