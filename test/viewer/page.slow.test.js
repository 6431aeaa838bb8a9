import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { boxName } from '../../src/base/box-name.ts';
import { localTime } from '../../src/base/time.ts';
import { cameraLink, withLink } from '../../src/notify/links.ts';
import { clipPath, nameOf } from '../../src/store/names.ts';
import { hashPassword } from '../../src/viewer/password-hash.ts';
import { filesIn, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { colourAt, folderOf, jpegOf, room } from '../support/pictures.js';
import { logLine, plantEvent } from './history.js';
import { at, DAY, serverOf, setupOf, startDemo, startViewer } from './viewer.js';
import { logIn, visitor } from './visit.js';

const inBrowser = needs('chromium');
const visit = visitor();
const WALK = await Promise.all([2, 2.5, 3, 3.5, 4].map((seconds) => jpegOf(room(seconds))));

inBrowser('the history can be walked by keyboard alone', async () => {
  const root = scratch();
  plantEvent(root, at('20:00', '2024-03-01'), WALK);
  const morning = plantEvent(root, at('09:15'), WALK);
  plantEvent(root, at('17:40'), WALK.slice(0, 2));
  const { page, text, property } = await visit(await startViewer(root));
  const focused = () => page.evaluate(() => document.activeElement.id);
  const tabTo = async (id, key = 'Tab') => {
    for (let i = 0; i < 10 && (await focused()) !== id; i++) await page.keyboard.press(key);
    expect(await focused()).toBe(id);
    await page.keyboard.press('Enter');
  };
  await text('#events b').toBe('17:40:00,09:15:00');
  await text('#tally').toBe('2 events · 7 frames');
  await tabTo('hour-09');
  await text('#events b').toBe('09:15:00');
  await tabTo(`motion-${morning.id}`);
  await text('#frame-facts').toMatch(/^Frame 3 of 5/);
  await property('#frame', 'naturalWidth').toBe(160);
  for (const [key, frame] of Object.entries({ ArrowRight: 4, End: 5, Home: 1, ArrowLeft: 1 })) {
    await page.keyboard.press(key);
    await property('#frame', 'src').toContain(morning.frames[frame - 1]);
  }
  await tabTo('play');
  await text('#frame-facts').toMatch(/^Frame 5 of 5/);
  const [download] = await Promise.all([page.waitForEvent('download'), tabTo('save-frame')]);
  expect(download.suggestedFilename()).toEqual(nameOf(morning.frames[4]));
  expect(readFileSync(await download.path())).toEqual(WALK[4]);

  await page.keyboard.press('Escape');
  await expect.poll(() => page.url()).not.toContain('event=');
  expect(await focused()).toBe(`motion-${morning.id}`);
  await tabTo('earlier', 'Shift+Tab');
  await text('#events b').toBe('20:00:00');
  await page.goBack();
  await text('#events b').toBe('09:15:00');
});

inBrowser('events are labelled with what was seen, and can be listed by kind', async () => {
  const root = scratch();
  const seen = (kind) => ({ kind, confidence: 0.8, box: { x: 0, y: 0, width: 1, height: 1 }, time: localTime(0) });
  plantEvent(root, at('09:15'), WALK, { objects: [seen('person'), seen('animal')] });
  plantEvent(root, at('10:15'), WALK, { objects: [], unchecked: true });
  plantEvent(root, at('11:15'), WALK, { objects: [seen('animal')] });
  const { page, text } = await visit(await startViewer(root));
  await text('#events .labels .chip').toBe('Animal,Unchecked,Person,Animal');
  await text('#kinds a').toBe('All 3,Person 1,Vehicle 0,Animal 2');
  await page.click('#only-animal');
  await text('#events b').toBe('11:15:00,09:15:00');
  await page.click('#hour-09');
  await page.click('#events a:has(.person)');
  await text('#event-facts').toMatch(/^Person · Animal/);
  expect(page.url()).toContain('only=animal');
});

needs('chromium', 'ffmpeg')('a clip that the store made plays, behind a password', async () => {
  const root = scratch();
  const frames = await folderOf([0, 2, 2.5, 3, 3.5].map((seconds) => room(seconds)));
  await mywebcam(['replay', frames, '--output', root, '--clips', '--config', '/dev/null']);
  const viewer = await startViewer(root, `password-hash = "${await hashPassword('a long one')}"`);
  const { page, property } = await visit(viewer);
  await logIn(page, 'a long one');
  await page.click('#events a');
  await page.click('#play');
  await property('#clip', 'ended').toBe(true);
  await property('#clip', 'videoWidth').toBe(160);
  await property('#clip', 'currentTime').toBeGreaterThan(1);
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save-clip')]);
  expect(readFileSync(await download.path())).toEqual(readFileSync(join(root, filesIn(root, '.mp4')[0])));
});

needs('chromium', 'ffmpeg')(
  'a long clip is sought in and plays on into its next part, and a timelapse plays',
  async () => {
    const root = scratch();
    const frames = await folderOf(Array.from({ length: 30 }, (_, i) => room(3 * (i % 2))));
    const flags = '--fps 0.04 --event-gap 60 --clips --timelapse 1s --config /dev/null';
    await mywebcam(['replay', frames, '--output', root, ...flags.split(' ')]);
    const { page, property } = await visit(await startViewer(root));
    const [tab] = await Promise.all([page.waitForEvent('popup'), page.click('#timelapse')]);
    await expect.poll(() => tab.evaluate(() => document.querySelector('video')?.videoWidth)).toBe(160);
    await tab.close();
    await page.selectOption('#days', { index: filesIn(root, 'timelapse.mp4').length - 1 });
    await page.click('#events a');
    await page.click('#play');
    await property('#clip', 'duration').toBeGreaterThan(590);
    await page.$eval('#clip', (clip) => Object.assign(clip, { currentTime: clip.duration - 0.2 }) && undefined);
    await property('#part', 'selectedIndex').toBe(1);
    await property('#clip', 'duration').toBeLessThan(200);
    await property('#save-clip', 'href').toContain(await page.inputValue('#part'));
  },
);

needs('chromium', 'ffmpeg')('a clip of which the browser can play only the sound gives way to the frames', async () => {
  const root = scratch();
  const { id, frames } = plantEvent(root, at('09:15'), WALK);
  const args = '-v error -f lavfi -i testsrc=s=160x120 -f lavfi -i sine -t 60 -r 1 -c:v mpeg4 -c:a aac -ar 8000';
  execFileSync('ffmpeg', [...args.split(' '), join(root, clipPath(id))]);
  const { page, property } = await visit(await startViewer(root));
  await page.click('#events a');
  await page.click('#play');
  await property('#position', 'value').toBe(String(frames.length - 1));
  await property('#clip', 'paused').toBe(true);
});

inBrowser('the live picture has its box and mask, and the history stays when the watcher goes', async () => {
  const root = scratch();
  const viewer = await startViewer(root);
  const { page, text, property } = await visit(viewer);
  await text('#state').toBe('Not watching');
  await text('#tally').toBe('No events');

  const demo = await startDemo(root, 'detector = "adaptive"\nignore = [[0, 0, "50%", "15%"]]');
  await text('#caption').toMatch(/^Live/);
  await property('#live', 'naturalWidth').toBe(320);
  await property('#box', 'offsetHeight').toBeGreaterThan(100);
  await expect.poll(() => page.getAttribute('#curve', 'd')).toMatch(/^M(\S+ ){3}/);
  await text('#events b').toMatch(/^\d\d:\d\d:\d\d/);
  await property('#mask', 'hidden').toBe(false);
  const view = await page.locator('#view').screenshot();
  const contrastFrom = async (x) => {
    const reds = await Promise.all(Array.from({ length: 14 }, async (_, i) => (await colourAt(view, x + i, 20))[0]));
    return Math.max(...reds) - Math.min(...reds);
  };
  expect(await contrastFrom(220)).toBeGreaterThan(40);
  expect(await contrastFrom(450)).toBeLessThan(20);

  await demo.stop();
  await text('#state').toBe('Not watching');
  await text('#caption').toMatch(/^Not live/);
  await text('#events .soft').toMatch(/^\d+ frame/);
  await property('#events img', 'naturalWidth').toBe(320);
  await viewer.stop();
  await text('#problems').toMatch(/does not answer/);
});

inBrowser('a hidden tab asks for nothing', async () => {
  const root = scratch();
  await startDemo(root);
  const { page, text } = await visit(await startViewer(root));
  await text('#caption').toMatch(/^Live/);
  await page.evaluate(() => {
    Object.defineProperty(document, 'hidden', { value: true, configurable: true });
    document.dispatchEvent(new Event('visibilitychange'));
  });
  const asked = (timeout) => page.waitForRequest(/api\/|live/, { timeout }).then(Boolean, () => false);
  await expect.poll(() => asked(2500)).toBe(false);
  const again = asked(30_000);
  await page.evaluate(() => delete document.hidden && document.dispatchEvent(new Event('visibilitychange')));
  expect(await again).toBe(true);
});

inBrowser('names and messages are shown as text', async () => {
  const markup = '<img src=x onerror=alert(1)>"&amp;';
  const root = join(scratch(), markup);
  logLine(root, at('10:00'), { type: 'notice', kind: 'camera-lost', time: localTime(at('10:00')), message: markup });
  const viewer = await startViewer(root);
  const { page, text } = await visit(viewer);
  await text('#problems').toContain(markup);
  await page.click('#notice-count');
  await text('#notice-list').toContain(markup);
  await page.goto(`${viewer.url}#${new URLSearchParams({ camera: markup })}`);
  await text('#problems').toBe(`No camera is named ${markup}`);
  expect(await page.locator('img[src=x]').count()).toBe(0);
});

inBrowser('a busy day comes in batches and fits a small phone, in light and dark', async () => {
  const root = scratch();
  const events = Array.from({ length: 70 }, (_, i) => plantEvent(root, at('08:00') + i * 60_000, WALK.slice(0, 1)));
  writeFileSync(join(root, events[0].frames[0]), 'torn');
  const viewer = await startViewer(root);
  const { page, text, property } = await visit(viewer, { viewport: { width: 320, height: 640 } }, `#day=${DAY}`);
  await property('#events', 'childElementCount').toBe(60);
  await page.click('#more');
  await property('#events', 'childElementCount').toBe(70);
  await property('html', 'scrollWidth').toBe(320);
  const brightness = async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    return (await colourAt(await page.screenshot(), 2, 300))[1];
  };
  expect(await brightness('light')).toBeGreaterThan(220);
  expect(await brightness('dark')).toBeLessThan(40);
  await page.click('#events li:last-child a');
  await property('#gone', 'hidden').toBe(false);
  await text('#event-title').toBe('Motion at 08:00:00');
});

inBrowser('each camera has a tab with its own history', async () => {
  const [first, door] = [setupOf(), setupOf('door')];
  plantEvent(first.output, at('09:00'), WALK);
  plantEvent(door.output, at('11:00'), WALK);
  const { page, text, property } = await visit(await serverOf([first, door]));
  await text('#cameras b').toBe(`${boxName()},door`);
  await text('#events b').toBe('09:00:00');
  await page.click('#camera-door');
  await text('#cameras [aria-current] b').toBe('door');
  await text('#caption').toMatch(/11:00:02$/);
  await page.click('#events a:has-text("11:00:00")');
  await property('#frame', 'naturalWidth').toBe(160);
});

inBrowser("an alarm's link opens its event, and muted motion is labelled", async () => {
  const root = scratch();
  const { id } = plantEvent(root, at('20:00', '2024-03-01'), WALK, { muted: true });
  plantEvent(root, at('09:15'), WALK);
  const viewer = await startViewer(root);
  const { url } = withLink({ link: cameraLink(viewer.url) }, { event: 'motion-started', id });
  const { text } = await visit(viewer, {}, new URL(url).hash);
  await text('#event-title').toContain('Motion at 20:00');
  await text('#event-facts').toContain('Muted');
  await text('#events .labels').toBe('Muted');
});
