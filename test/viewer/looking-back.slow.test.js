// The page over what is stored: events, bookmarks, the search and the recording.
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect } from 'vitest';
import { Fault } from '../../src/base/fault.ts';
import { localTime } from '../../src/base/time.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { clipPath, segmentPath } from '../../src/store/names.ts';
import { EventMarks } from '../../src/store/writer.ts';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { watchClip } from '../support/numbered.js';
import { jpegOf, room } from '../support/pictures.js';
import { numbersFrom, plantVideo, timeOfFrame } from '../support/recorded.js';
import { plantEvent } from './history.js';
import { atEachSize, cameraOf, DESKTOP, outOfReach, phoneOf, saved, viewerOf } from './house.js';
import { at, DAY, setupOf } from './viewer.js';
import { barriers, visitor } from './visit.js';

const visit = visitor();
const PICTURE = await jpegOf(room(2));
const SCREENS = Object.entries({ 'a phone': phoneOf(390, 844), 'a desktop': DESKTOP });

/** The number that a picture of a numbered frame bears. */
async function numberIn(picture) {
  const grey = await sharp(picture).greyscale().raw().toBuffer();
  return numbersFrom(0, 10).reduce((sum, bit) => sum + (Number(grey[8 * 160 + 16 * bit + 8] > 128) << bit), 0);
}

async function numberOn(page) {
  const draw = (video) => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 160, height: 128 });
    canvas.getContext('2d').drawImage(video, 0, 0);
    return canvas.toDataURL().split(',')[1];
  };
  return numberIn(Buffer.from(await page.$eval('#recording', draw), 'base64'));
}

for (const [name, screen] of SCREENS) {
  needs('chromium', 'ffmpeg')(
    `on ${name}, an event opens through a bad network, and closes to the same place`,
    async () => {
      const setup = setupOf();
      const events = numbersFrom(0, 70).map((i) => plantEvent(setup.output, at('08:00') + i * 60_000, [PICTURE]));
      const { id } = events[3];
      await plantVideo(setup.output, 0, 30, { startMs: at('08:03'), path: clipPath(id) });
      const viewer = await viewerOf([setup]);
      const { page, text, property } = await visit(viewer, screen, '#day=2024-02-31');
      await text('#tally').toMatch(/^"2024-02-31" is not a date/);
      expect(await page.innerText('body')).not.toContain('Invalid');
      await page.goto(`${viewer.url}#day=${DAY}`);
      await expect.poll(() => page.title()).toMatch(/^Tue,? 5 Mar 2024 · .* · mywebcam$/);
      await page.click('#more');
      const card = page.locator(`[id="motion-${id}"]`);
      await card.evaluate((link) => link.scrollIntoView({ block: 'center' }));
      const scrolled = await page.evaluate(() => scrollY);
      expect(scrolled).toBeGreaterThan(1000);

      const [record, picture] = ['**/api/events/*', '**/*.jpg'];
      for (const url of [record, picture]) await page.route(url, (route) => route.abort());
      await card.click();
      await text('#event-message').toBe('The viewer does not answer; trying again');
      await page.route(record, (route) =>
        route.fulfill({ status: 429, contentType: 'text/html', body: '<h1>429</h1>' }),
      );
      await text('#event-message').toMatch(/^The viewer is busy/);
      await page.unroute(record);
      await text('#gone').toBe('The viewer does not answer; trying again.');
      await page.unroute(picture);
      await property('#frame', 'naturalWidth').toBe(160);
      await property('#gone', 'hidden').toBe(true);
      expect(await page.title()).toMatch(/^Event at 08:03:00 · Tue/);

      await page.click('#play');
      await property('#clip', 'currentTime').toBeGreaterThan(0);
      await page.$eval('#clip', (clip) => {
        clip.pause();
        clip.currentTime = 1.75;
      });
      await property('#clip', 'seeking').toBe(false);
      expect(await numberIn(readFileSync(await saved(page, '#save-frame')))).toBe(17);

      await page.click('#close');
      await expect.poll(() => page.url()).toBe(`${viewer.url}#day=${DAY}`);
      await card.click();
      await property('#frame', 'naturalWidth').toBe(160);
      await page.keyboard.press('Escape');
      await expect.poll(() => page.url()).toBe(`${viewer.url}#day=${DAY}`);
      expect(await page.evaluate(() => [scrollY, document.activeElement.id])).toEqual([scrolled, `motion-${id}`]);
      await page.goBack();
      expect(page.url()).toBe(`${viewer.url}#day=2024-02-31`);
      if (screen === DESKTOP) return;
      await page.goForward();
      await atEachSize(page, () => outOfReach(page, '#hour-08, #hour-09, .heading :is(button, select)', true));
    },
  );
}

needs('chromium')('a search goes over days, hours, cameras, kinds, zones and what is kept', async () => {
  const [hall, door] = [setupOf(), setupOf('door')];
  const shed = { service: { ...instance('shed'), runtime: scratch() }, fault: new Fault('It is bad') };
  const seen = (kind) => ({
    objects: [{ kind, confidence: 0.8, box: { x: 0, y: 0, width: 1, height: 1 }, time: localTime(0) }],
  });
  for (const i of numbersFrom(0, 62)) plantEvent(hall.output, at('08:00', '2024-03-01') + i * 60_000, [PICTURE]);
  plantEvent(hall.output, at('23:10', '2024-03-03'), [PICTURE], { ...seen('animal'), zones: ['lawn'] });
  const kept = plantEvent(door.output, at('02:20', '2024-03-04'), [PICTURE], { ...seen('person'), zones: ['porch'] });
  plantEvent(hall.output, at('14:30'), [PICTURE], seen('person'));
  await new EventMarks(door.output).keep(kept.id);
  const viewer = await viewerOf([hall, door, shed]);

  for (const [, screen] of SCREENS) {
    const { page, text, property } = await visit(viewer, screen, '#view=search');
    const times = () => expect.poll(async () => String((await page.innerText('#events')).match(/\d\d:\d\d(?=:)/g)));
    await text('#tally').toBe('No events · shed is left out, since its config is bad');
    const usual = await page.inputValue('#since');
    await page.fill('#since', '2024-03-01');
    await text('#tally').toMatch(/^The latest 60 events/);
    await page.click('#more');
    await text('#tally').toMatch(/^65 events/);
    await property('#more', 'hidden').toBe(true);
    await page.fill('#since', '2024-03-02');
    await times().toBe('14:30,02:20,23:10');
    for (const [terms, found] of [
      [{ '#from-hour': '22:00' }, '23:10'],
      [{ '#to-hour': '06:00' }, '02:20,23:10'],
      [{ '#from-hour': '00:00', '#to-hour': '24:00', '#in': '@' }, '14:30,23:10'],
      [{ '#in': '', '#only': 'person' }, '14:30,02:20'],
      [{ '#zone': 'porch' }, '02:20'],
      [{ '#only': '', '#zone': '' }, '14:30,02:20,23:10'],
      // The other zones are still on offer while one is chosen.
      [{ '#zone': 'porch' }, '02:20'],
      [{ '#zone': 'lawn' }, '23:10'],
      [{ '#zone': '', '#kept': 'true' }, '02:20'],
    ]) {
      for (const [field, value] of Object.entries(terms)) await page.selectOption(field, value);
      await times().toBe(found);
    }
    expect(await page.title()).toMatch(/^Search · kept · Sat,? 2 Mar 2024/);
    if (screen !== DESKTOP) await atEachSize(page, () => outOfReach(page, '#terms :is(input, select), #views a', true));
    expect(await barriers(page)).toEqual([]);
    await page.click('#events a');
    await text('#event-facts').toMatch(/^Person · Kept · porch/);
    await page.click('#close');
    await page.selectOption('#kept', '');
    await page.fill('#until', '2024-03-04');
    await times().toBe('02:20,23:10');
    await page.click('#view-search');
    await property('#since', 'value').toBe(usual);
    await page.goBack();
    await property('#until', 'value').toBe('2024-03-04');
    await times().toBe('02:20,23:10');
    await page.route('**/api/events?camera=door*', (route) =>
      route.fulfill({ status: 500, json: { error: 'No disk' } }),
    );
    await page.fill('#until', DAY);
    await text('#tally').toMatch(/^2 events · .* · door: No disk$/);
    await page.close();
  }
});

needs('chromium', 'ffmpeg')(
  'the recording is scrubbed, plays on over files and gaps, and a span is exported',
  async () => {
    const [hall, door] = await Promise.all([undefined, 'door'].map((name) => cameraOf(name, 'recording = "7d"')));
    // Two files that join, one after a gap, one that goes, and one after an hour of nothing.
    for (const [from, to] of [
      [0, 30],
      [30, 40],
      [600, 610],
      [700, 710],
    ])
      await plantVideo(hall.output, from, to);
    await plantVideo(hall.output, 900, 910, { startMs: at('14:30') });
    plantEvent(hall.output, timeOfFrame(620), [PICTURE]);
    plantEvent(hall.output, at('12:30'), [PICTURE]);
    const viewer = await viewerOf([hall, door]);
    const noon = 12 * 3600;

    for (const [, screen] of SCREENS) {
      const { page, text, property } = await visit(viewer, screen, `#view=recording&day=${DAY}&at=12:00:01`);
      const shown = () => expect.poll(() => numberOn(page));
      await shown().toBe(10);
      await property('.marks.event', 'childElementCount').toBe(2);
      const [strip, mark] = await Promise.all(
        ['#scrub', '.marks.event i:last-child'].map((each) => page.locator(each).boundingBox()),
      );
      expect((mark.x - strip.x) / strip.width).toBeCloseTo(0.5, 2);
      await page.click('#scrub', { position: { x: strip.width / 4, y: 20 } });
      await text('#no-recording').toMatch(/^Nothing was recorded at 12:1[45]/);
      await page.click('#previous-event');
      await shown().toBe(600);

      await page.fill('#scrub', `${noon + 1}`);
      await page.click('#mark-start');
      await page.fill('#scrub', `${noon + 61}`);
      await page.click('#mark-end');
      await text('#span-words').toBe('12:00:01 to 12:01:01 · 60 s');
      expect(watchClip(await saved(page, '#export')).numbers).toEqual([
        ...numbersFrom(10, 40),
        ...numbersFrom(600, 610),
      ]);
      await text('#span-words').toContain('It lacks 12:00:04–12:01:00');
      if (screen !== DESKTOP)
        await atEachSize(page, () => outOfReach(page, '#transport button, #span button, #scrub', true));
      expect(await barriers(page)).toEqual([]);

      // A file that the network withholds is fetched again, and one that retention has taken is passed over.
      await page.route('**/recording/*/*', (route) => route.abort());
      await page.fill('#scrub', `${noon + 3}`);
      await text('#no-recording p').toBe('The viewer does not answer; trying again.');
      await page.unroute('**/recording/*/*');
      await shown().toBe(30);
      await page.fill('#scrub', `${noon + 2}`);
      await shown().toBe(20);
      rmSync(join(hall.output, segmentPath(timeOfFrame(700))), { force: true });
      await page.$eval('#recording', (video) => {
        window.ended = [];
        video.addEventListener('ended', () => window.ended.push(/T(\d\d-\d\d-\d\d)/.exec(video.currentSrc)[1]), true);
      });
      await page.click('#play-recording');
      await expect
        .poll(() => page.evaluate(() => window.ended))
        .toEqual(['12-00-00', '12-00-03', '12-01-00', '14-30-00']);
      await text('#play-recording').toBe('Play');

      await page.click('#hour-12');
      await expect.poll(() => page.url()).toContain('at=12%3A01%3A00');
      await page.click('#camera-door');
      await text('#no-recording').toBe('Nothing was recorded at 12:01:00.');
      // Today has not got as far as another day has.
      await page.goto(`${viewer.url}#view=recording&camera=door&day=${DAY}&at=23:59:59`);
      await text('#recording-time').toBe('23:59:59');
      await page.selectOption('#days', { index: 0 });
      await text('#title').toBe('Today');
      await text('#recording-time').not.toBe('23:59:59');
      await page.close();
    }
  },
);
