import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { dayOf, localTime } from '../../src/base/time.ts';
import { start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { jpegOf, room } from '../support/pictures.js';
import { plantEvent } from './history.js';
import { at, serverOf, setupOf } from './viewer.js';
import { barriers, PHONE, visitor } from './visit.js';

const visit = visitor();

needs('chromium')('the first screen has every camera, the picture and the latest events, and no barriers', async () => {
  const [first, door, shed] = [setupOf(), setupOf('door'), setupOf('the-shed-at-the-end-of-the-lane')];
  const today = dayOf(localTime(Date.now()));
  const walk = await Promise.all([2, 3].map((seconds) => jpegOf(room(seconds))));
  for (const hour of ['07', '09', '12', '17']) plantEvent(first.output, at(`${hour}:15`, today), walk);
  plantEvent(door.output, at('11:00'), walk);
  const source = join(scratch(), 'a-long-name-'.repeat(12));
  mkdirSync(source);
  const empty = await jpegOf(room(0));
  for (let i = 0; i < 400; i++) writeFileSync(join(source, `${i}.jpg`), empty);
  start(['watch', source, '--output', first.output, '--config', '/dev/null']);

  const { page, text, property } = await visit(await serverOf([first, door, shed]), PHONE);
  await text('#cameras span').toBe('Watching,Not watching,Not watching');
  await property('#camera- img', 'naturalWidth').toBe(160);
  await property('#camera-door img', 'naturalWidth').toBe(160);
  await text('#caption').toMatch(/^Live/);
  await property('#events img', 'naturalWidth').toBe(160);
  const topOf = async (selector) => (await page.locator(selector).first().boundingBox()).y;
  expect(await topOf('#events img')).toBeLessThan(PHONE.viewport.height - 40);
  expect(await page.isVisible('#score')).toBe(false);

  await page.tap('#figures summary');
  await text('#facts dd').toContain(source);
  expect((await page.locator('#facts dd').first().boundingBox()).height).toBeLessThan(25);
  await property('html', 'scrollWidth').toBe(PHONE.viewport.width);
  expect(await barriers(page)).toEqual([]);

  await page.setViewportSize({ width: 1366, height: 768 });
  expect(await topOf('#events img')).toBeLessThan(400);
  await page.click('#events a');
  await property('#frame', 'naturalWidth').toBe(160);
  expect(await barriers(page)).toEqual([]);
  await page.keyboard.press('Escape');
  await page.click('#camera-door');
  await text('#state').toBe('Not watching');
  expect(await barriers(page)).toEqual([]);
});
