import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { Photo } from '../../src/image/photo.ts';
import { View } from '../../src/image/view.ts';
import { mediaPath, stampOf } from '../../src/store/names.ts';
import { StoreReader } from '../../src/store/reader.ts';
import { StoreWriter } from '../../src/store/writer.ts';
import { scratch } from './folders.js';

export const [HOUR, DAY] = [3_600_000, 86_400_000];
const AS_IT_IS = new View({ rotate: 0, flip: 'none' });

export const openStore = (root, options) =>
  new StoreWriter({ root, maxSizeBytes: Infinity, maxAgeSeconds: Infinity, minFreeBytes: 0, ...options });

/** A shot of a real picture, or of this many bytes, which the store saves without looking at them. */
export function shot(time, picture = 1000, score = 1000) {
  const jpeg = () => ({ format: 'MJPEG', width: 16, height: 16, data: Buffer.alloc(picture, time % 251) });
  return { photo: new Photo(typeof picture === 'number' ? jpeg() : picture, AS_IT_IS, time), score };
}

/** The events of a folder, or those that started on one day. */
export async function readEvents(root, day = '') {
  const events = [];
  for await (const event of new StoreReader(root).events()) if (event.start.startsWith(day)) events.push(event);
  return events;
}

export const pathAt = (time) => mediaPath(`${stampOf(time)}.jpg`);

/** Files that an earlier run might have left. Returns their paths. */
export function plant(root, times, bytes = 1000) {
  return times.map(pathAt).map((path) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), Buffer.alloc(bytes));
    return path;
  });
}

export const series = (count, from, step = 1000) => Array.from({ length: count }, (_, i) => from + i * step);

/** Polls the store's disk problem while ticking it, as the loop would. */
export const diskProblem = (store) =>
  expect.poll(async () => {
    store.tick();
    await store.idle();
    return store.status.problems.disk ?? 'none';
  });

/** A small real file system that can be filled, made read-only and taken away. Needs root. */
export function drive(megabytes, more = '') {
  const path = scratch();
  const unmount = () => execFileSync('umount', ['-l', path]);
  const mount = (options = `size=${megabytes}m${more}`) =>
    execFileSync('mount', ['-t', 'tmpfs', '-o', options, 'tmpfs', path]);
  mount();
  onTestFinished(unmount);
  return { path, mount, unmount };
}

/** What the watcher reports of a visitor who was seen once. */
export function visitorAt(wallMs, { kind, confidence, box }, clarity = confidence) {
  const times = { fromMs: wallMs, seenMs: wallMs, toMs: wallMs };
  return { kind, ...times, present: true, view: { confidence, box, wallMs, clarity }, zones: [], path: [] };
}
