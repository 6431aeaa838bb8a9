// What was seen in an event, in the log.
import { expect, test } from 'vitest';
import { dayOf, localTime } from '../../src/base/time.ts';
import { clarity } from '../../src/features/objects/journal.ts';
import { OutputFolder } from '../../src/store/disk/output-folder.ts';
import { EventsInProgress } from '../../src/store/events/in-progress.ts';
import { EventLog } from '../../src/store/events/write-log.ts';
import { logOf } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { openStore, pathAt, readEvents, shot, visitorAt } from '../support/store.js';

const START = Date.parse('2024-03-05T12:00');
const WHOLE = { x: 0.3, y: 0.2, width: 0.2, height: 0.6 };
const VIEWS = [
  { kind: 'animal', confidence: 0.95, box: WHOLE },
  { kind: 'person', confidence: 0.8, box: { ...WHOLE, x: 0 } },
  { kind: 'person', confidence: 0.7, box: WHOLE },
  { kind: 'person', confidence: 0.75, box: { ...WHOLE, width: 0.02, height: 0.06 } },
];
const FOUND = {
  best: pathAt(START + 3000),
  objects: [
    { ...VIEWS[2], time: localTime(START + 2000), picture: pathAt(START + 3000) },
    { ...VIEWS[0], time: localTime(START + 1000), picture: pathAt(START + 1000) },
  ],
};

/** The answers come after all the frames, as from a slow model. */
async function visited(root) {
  const store = openStore(root, { objects: true });
  store.begin('motion', shot(START, 1000, 9000));
  for (const i of VIEWS.keys()) store.save(shot(START + 1000 * (i + 1)));
  store.setVisitors(VIEWS.map((view, i) => visitorAt(START + 1000 * (i + 1), view, clarity(view))));
  await store.idle();
  return store;
}

test('the best picture is the nearest whole view of the person, while the event lasts and after', async () => {
  const root = scratch();
  const store = await visited(root);
  expect(await readEvents(root, dayOf(localTime(START)))).toMatchObject([{ end: null, ...FOUND }]);
  store.end('motion', START + 4000, false);
  await store.close();
  expect(logOf(root)).toMatchObject([
    { v: 1, type: 'start', objects: [] },
    { v: 1, type: 'end', peak: 9000, ...FOUND },
  ]);
});

test('what was seen outlives a crash', async () => {
  const root = scratch();
  const crashed = await visited(root);
  crashed.markUnchecked();
  await crashed.close();
  const next = openStore(root);
  next.cameraNotice(true, 'Back');
  await next.close();
  expect(logOf(root).at(-1)).toMatchObject({ type: 'end', interrupted: true, unchecked: true, ...FOUND });
});

test('a picture that retention deletes is no longer named', async () => {
  const root = scratch();
  const first = await visited(root);
  first.end('motion', START + 4000, false);
  await first.close();
  const log = new EventLog(new OutputFolder({ root }));
  const gone = { file: (path) => path <= pathAt(START + 1000), event: () => false, notice: () => false };
  await new EventsInProgress(log).forget([dayOf(localTime(START))], gone);
  const [person, { picture, ...animal }] = FOUND.objects;
  expect(logOf(root).at(-1).objects).toEqual([person, animal]);
});
