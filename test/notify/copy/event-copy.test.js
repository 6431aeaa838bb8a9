import { renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { EventCopy } from '../../../src/notify/copy/event-copy.ts';
import { Line } from '../../../src/notify/copy/line.ts';
import { Uploads } from '../../../src/notify/copy/uploads.ts';
import { clipPath, unfinished } from '../../../src/store/names.ts';
import { StoreReader } from '../../../src/store/reader.ts';
import { scratch } from '../../support/folders.js';
import { DAY, openStore, pathAt, shot } from '../../support/store.js';

/** A real store with a visit of three frames that is going on. `follow` makes the copy of the open event. */
async function visit() {
  const [output, time] = [scratch(), Date.now()];
  const [store, reader] = [openStore(output), new StoreReader(output)];
  await store.begin('motion', shot(time));
  for (const ms of [10, 20]) {
    store.save(shot(time + ms));
    await store.idle();
  }
  const follow = async (previous) => {
    const { openMotion } = await reader.head();
    const copy = new EventCopy({ ...openMotion }, reader, false, previous);
    onTestFinished(() => copy.close());
    await copy.update(openMotion, store.progress);
    return copy;
  };
  const end = async (copy, line = {}) => {
    store.end('motion', time + 30, false);
    await store.idle();
    copy.entry.end = { loggedMs: Date.now(), frames: 0, hasClip: false, ...line };
  };
  return { output, time, store, follow, end };
}

/** Sends all that is due, and gives its paths. */
async function drain(copy) {
  const paths = [];
  for (const tier of ['highlight', 'file']) {
    for (let upload = await copy.next(tier); upload; upload = await copy.next(tier)) {
      copy.sent(upload);
      paths.push(upload.path);
    }
  }
  return paths;
}

test('a frame that a split hands on is sent again if the first event fails to send it', async () => {
  const { time, store, follow, end } = await visit();
  const first = await follow();
  const underWay = await first.next('file');
  expect(underWay.path).toBe(pathAt(time + 20));
  await store.split(time, { wallMs: time + 10, score: 1000 });
  await store.idle();
  const second = await follow(first);
  await end(second);
  expect(await drain(second)).not.toContain(underWay.path);
  expect(second.isDone).toBe(false);
  first.failed(underWay, false);
  expect([await drain(second), second.isDone]).toEqual([[underWay.path], true]);

  first.entry.end = { loggedMs: Date.now(), frames: 1, hasClip: false };
  await drain(first);
  expect([first.isDone, first.isWhole]).toEqual([true, true]);
});

test.each([-DAY, DAY])('a clip is waited for, though the clock steps by %i ms at the end', async (stepMs) => {
  const { output, follow, end } = await visit();
  const copy = await follow();
  const clip = clipPath(copy.entry.id);
  writeFileSync(join(output, unfinished(clip)), 'video');
  await end(copy, { loggedMs: Date.now() - stepMs, hasClip: true });
  expect([await drain(copy), copy.isDone]).toEqual([expect.not.arrayContaining([unfinished(clip)]), false]);
  renameSync(join(output, unfinished(clip)), join(output, clip));
  await expect.poll(() => drain(copy), { timeout: 5000 }).toEqual([clip]);
});

test('a frame that goes while its event lasts is missed, though the end line does not list it', async () => {
  const { output, time, store, follow, end } = await visit();
  const copy = await follow();
  await store.split(time + 10, { wallMs: time + 20, score: 1000 });
  rmSync(join(output, pathAt(time + 20)));
  await end(copy);
  await drain(copy);
  expect([copy.isDone, copy.isWhole]).toEqual([true, false]);
});

test('a backlog that always finds room on the line still gives its turn back', async () => {
  const reader = new StoreReader(scratch());
  let count = 0;
  const next = async () => ({ tier: 'highlight', path: `${count++}.jsonl`, bytes: Buffer.from('{}') });
  const endless = { mayHaveHighlights: true, next, mayBeThere: () => false, sent() {} };
  const line = Object.assign(new Line(), { isOpenTo: () => true });
  const uploads = new Uploads({ remote: { put: async () => {} }, folder: 'door' }, line, reader, () => {});
  await uploads.start([endless]);
  await uploads.idle();
  expect(count).toBeGreaterThan(0);
}, 5000);
