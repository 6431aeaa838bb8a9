import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readlinkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { expect, test } from 'vitest';
import { localTime } from '../../src/base/time.ts';
import { clipPath, logPath } from '../../src/store/names.ts';
import { mjpegStream } from '../../src/viewer/mjpeg.ts';
import { scratch } from '../support/folders.js';
import { colourAt, flat, jpegOf, room } from '../support/pictures.js';
import { pathAt } from '../support/store.js';
import { logLine, plantEvent, writeInto } from './history.js';
import { at, DAY, startDemo, startViewer } from './viewer.js';

test('a day lists its events without their frames, and an event lists them, even while it lasts', async () => {
  const root = scratch();
  const over = plantEvent(root, at('09:00'), ['a', 'b', 'c']);
  const notice = { kind: 'camera-lost', time: localTime(at('10:00')), message: 'Unplugged' };
  logLine(root, at('10:00'), { type: 'notice', ...notice });
  const viewer = await startViewer(root);
  expect(await viewer.json('/api/days')).toEqual([DAY]);
  const day = await viewer.json(`/api/days/${DAY}`);
  expect(day).toMatchObject({ events: [{ id: over.id, frameCount: 3, best: over.frames[1] }], notices: [notice] });
  expect(day.events[0]).not.toHaveProperty('frames');

  const open = plantEvent(root, at('23:59:59.700'), ['d', 'e'], { open: true });
  expect(await viewer.json(`/api/events/${over.id}`)).toMatchObject(over);
  expect(await viewer.json(`/api/events/${open.id}`)).toMatchObject({ ...open, end: null });
  expect((await viewer.get(`/${open.frames[1]}`)).text).toBe('e');
  for (const path of [
    '/api/days/today',
    '/api/events/1',
    `/api/events/${over.id}?kind=blinded`,
    '/api/days?camera=x',
  ]) {
    expect((await viewer.get(path)).status, path).toBe(404);
  }
  expect((await viewer.get(`/${over.frames[0]}`, { method: 'DELETE' })).status).toBe(405);
});

test('a clip is sent whole or by range, and no file stays open', async () => {
  const root = scratch();
  const clip = clipPath(plantEvent(root, at('09:00'), ['a']).id);
  writeInto(root, clip, '0123456789');
  const viewer = await startViewer(root);
  for (const [range, status, contentRange, text] of [
    ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
    ['bytes=7-', 206, 'bytes 7-9/10', '789'],
    ['bytes=-2', 206, 'bytes 8-9/10', '89'],
    ['bytes=8-99999999999999999999', 206, 'bytes 8-9/10', '89'],
    ['bytes=10-', 416, 'bytes */10', ''],
    ['bytes=0-1,4-5', 200, undefined, '0123456789'],
  ]) {
    const response = await viewer.get(`/${clip}`, { headers: { range } });
    expect(response, range).toMatchObject({ status, text });
    expect(response.headers['content-range'], range).toBe(contentRange);
  }
  const { headers } = await viewer.get(`/${clip}`, { method: 'HEAD' });
  expect(headers).toMatchObject({ 'content-length': '10', 'content-type': 'video/mp4' });
  expect(headers['cache-control']).toMatch(/^private, max-age=\d+$/);

  writeInto(root, clip, Buffer.alloc(30e6));
  await (await fetch(viewer.url + clip)).body.cancel();
  const descriptors = `/proc/${viewer.child.pid}/fd`;
  const files = () => readdirSync(descriptors).map((fd) => readlinkSync(join(descriptors, fd)));
  await expect.poll(() => files().filter((path) => path.startsWith(root))).toEqual([]);
  expect(viewer.stderr.trim().split('\n')).toHaveLength(1);
});

test('nothing is served but plain pictures and clips inside the store', async () => {
  const [root, outside] = [scratch(), scratch()];
  const jpeg = await jpegOf(room());
  const [own] = plantEvent(root, at('09:00'), [jpeg]).frames;
  const [foreign] = plantEvent(outside, at('09:00', '2024-03-06'), [jpeg]).frames;
  const [link, pipe, folder] = ['10:00', '11:00', '12:00'].map((clock) => pathAt(at(clock)));
  symlinkSync(join(outside, foreign), join(root, link));
  symlinkSync(join(outside, 'frames/2024-03-06'), join(root, 'frames/2024-03-06'));
  execFileSync('mkfifo', [join(root, pipe)]);
  mkdirSync(join(root, folder));
  writeInto(root, 'notes.txt', 'private');
  const viewer = await startViewer(root);
  expect((await viewer.get(`/${own}`)).body).toEqual(jpeg);
  const climbing = ['frames/../notes.txt', `frames/${DAY}/..%2f..%2fnotes.txt`, '..%2fserve.js', `${own}%00`];
  for (const path of [link, pipe, folder, foreign, logPath(DAY), ...climbing]) {
    for (const query of ['', '?thumbnail']) expect((await viewer.get(`/${path}${query}`)).status, path).toBe(404);
  }
  expect((await viewer.json('/api/days/2024-03-06')).events).toEqual([]);
});

test('a thumbnail is small, and a damaged picture has none', async () => {
  const root = scratch();
  const { frames } = plantEvent(root, at('09:00'), [await jpegOf(room(2, { width: 800, height: 600 })), 'torn']);
  const viewer = await startViewer(root);
  const { body } = await viewer.get(`/${frames[0]}?thumbnail`);
  expect(await sharp(body).metadata()).toMatchObject({ format: 'jpeg', width: 400, height: 300 });
  expect((await viewer.get(`/${frames[1]}?thumbnail`)).status).toBe(404);
});

test('without a watcher the snapshot is the last picture, dimmed under a pause sign', async () => {
  const root = scratch();
  const viewer = await startViewer(root);
  expect(await viewer.get('/snapshot.jpg')).toMatchObject({ status: 503, text: expect.stringMatching(/Not watching/) });
  plantEvent(root, at('09:00'), [await jpegOf(flat(20)), await jpegOf(flat(200))]);
  const { headers, body } = await viewer.get('/snapshot.jpg');
  expect(headers).toMatchObject({ 'mywebcam-live': 'false', 'mywebcam-time': localTime(at('09:00:00.500')) });
  expect((await colourAt(body, 5, 5))[0]).toBeCloseTo(90, -1);
  expect((await colourAt(body, 74, 60))[0]).toBeGreaterThan(200);
  expect((await viewer.get('/metrics')).text.match(/^mywebcam.*/gm)).toEqual([
    'mywebcam_up{camera=""} 0',
    'mywebcam_unresponsive{camera=""} 0',
  ]);
});

test('a stream that fails on the way ends, and the log says why', async () => {
  const logged = [];
  const camera = { snapshot: () => Promise.reject(new Error('No disk')) };
  const stream = mjpegStream(camera, { jpeg: Buffer.from('a'), live: true }, { error: (line) => logged.push(line) });
  expect(await new Response(stream).text()).toMatch(/\r\na\r\n$/);
  expect(logged).toEqual(['A stream has ended: No disk']);
});

test('the stream and the metrics follow a watcher, and the stream outlives it', async () => {
  const root = scratch();
  const [demo, viewer] = await Promise.all([startDemo(root), startViewer(root)]);
  expect((await viewer.get('/snapshot.jpg')).headers['mywebcam-live']).toBe('true');
  const { text } = await viewer.get('/metrics');
  expect(text).toMatch(/^mywebcam_up\{camera=""\} 1$/m);
  expect(text).toMatch(/^mywebcam_threshold\{camera=""\} 700$/m);
  for (const kind of ['kept', 'deleting']) expect(text).toContain(`mywebcam_problem{camera="",kind="${kind}"} 0`);
  expect(text).toMatch(/frames_judged_total counter\nmywebcam_frames_judged_total\{camera=""\} [1-9]/);

  const stream = await fetch(`${viewer.url}stream.mjpg`);
  expect(stream.headers.get('content-type')).toBe('multipart/x-mixed-replace; boundary=frame');
  let received = '';
  const collect = new WritableStream({
    write(bytes) {
      received += Buffer.from(bytes).toString('latin1');
    },
  });
  stream.body.pipeTo(collect).catch(() => {});
  const parts = () =>
    received.split(/--frame\r\nContent-Type: image\/jpeg\r\nContent-Length: \d+\r\n\r\n/).slice(1, -1);
  const isGrey = async () => new Set(await colourAt(Buffer.from(parts().at(-1), 'latin1'), 160, 235)).size === 1;
  await expect.poll(isGrey).toBe(false);
  await demo.stop();
  await expect.poll(isGrey).toBe(true);
  await startDemo(root);
  await expect.poll(isGrey).toBe(false);
  expect((await viewer.stop()).status).toBe(0);
});
