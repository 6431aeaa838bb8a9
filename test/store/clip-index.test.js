import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clipPath, unfinished } from '../../src/store/names.ts';
import { StoreReader } from '../../src/store/reader.ts';
import { logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { openStore, readEvents, shot } from '../support/store.js';

const START = new Date(2024, 2, 5, 23, 59, 30).getTime();

/** Events from and to these seconds, with videos named so many seconds after the first one's start. */
async function folderWith(spans, offsets, rename = (path) => path) {
  const root = scratch();
  const store = openStore(root);
  const ids = [];
  for (const [from, to] of spans) {
    ids.push(await store.begin('motion', shot(START + 1000 * from)));
    store.save(shot(START + 1000 * (to ?? 40)));
    if (to) store.end('motion', START + 1000 * to, false);
  }
  await store.close();
  const paths = offsets.map((offset) => rename(clipPath(ids[0], offset)));
  for (const path of paths) writeFileSync(join(root, path), 'video');
  return { root, paths };
}

test('an event has every part, past midnight and without its first', async () => {
  const { root, paths } = await folderWith([[0, 700]], [7, 45, 600]);
  expect((await readEvents(root))[0]).toMatchObject({ clip: paths[0], parts: paths });
});

test('an event that follows on the second keeps its own parts', async () => {
  const { root, paths } = await folderWith(
    [
      [0, 10],
      [12, 40],
    ],
    [0, 11, 12, 15],
  );
  expect((await readEvents(root)).map(({ parts }) => parts)).toEqual([paths.slice(0, 2), paths.slice(2)]);
});

test('an unfinished clip of long ago is listed, and opens by both its names', async () => {
  const { root, paths } = await folderWith([[0, 10]], [0], unfinished);
  const [{ id, clip }] = await readEvents(root);
  expect(clip).toBe(paths[0]);
  const file = await new StoreReader(root).open(clipPath(id));
  expect(String(await file.readFile().finally(() => file.close()))).toBe('video');
});

test('an event that is closed after a crash names its clip', async () => {
  const { root, paths } = await folderWith([[0]], [0], unfinished);
  expect((await readEvents(root))[0]).toMatchObject({ end: null, clip: paths[0] });
  const store = openStore(root);
  store.tick();
  await store.close();
  const end = logOf(root).find(({ type }) => type === 'end');
  expect(end.clip).toBe(clipPath(end.id));
});
