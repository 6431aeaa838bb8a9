import { spawnSync } from 'node:child_process';
import { chmodSync, chownSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { whoAmI } from '../../../src/base/user.ts';
import { findEvents } from '../../../src/features/evidence/command.ts';
import { clipPath, unfinished } from '../../../src/store/names.ts';
import { StoreReader } from '../../../src/store/reader.ts';
import { EventMarks } from '../../../src/store/writer.ts';
import { filesIn, logOf, MAIN, mywebcam } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { HOUR, plant, readEvents } from '../../support/store.js';
import { plantEvent, writeInto } from '../../viewer/history.js';
import { at } from '../../viewer/viewer.js';

function history() {
  const output = scratch();
  const events = [0, 1, 2].map((hours) => plantEvent(output, at('12:00') + hours * HOUR, ['a', 'b', 'c']));
  return { output, events, run: (...args) => mywebcam([...args, '--output', output]) };
}

const notices = (output) => logOf(output).filter(({ kind }) => kind === 'deleted');

test('keep marks an event in the lists, delete refuses it, and unkeep lets it go', async () => {
  const { output, events, run } = history();
  const { id } = events[1];
  expect((await run('keep', id)).stdout).toBe(`Kept ${id}\n`);
  const [json, table, refusal] = await Promise.all([
    run('events', '--json'),
    run('events', '--kept'),
    run('delete', '--yes', events[0].id, id),
  ]);
  expect(JSON.parse(json.stdout).map(({ kept }) => kept)).toEqual([undefined, true, undefined]);
  expect(table.stdout).toMatch(/^START.*\n2024-03-05 13:00:00 {2}kept motion .*\n$/);
  expect(refusal.stderr).toMatch(/is kept; to delete it, first run mywebcam unkeep/);
  expect(filesIn(output)).toHaveLength(9);
  expect((await run('unkeep', id)).stdout).toMatch(/no longer kept/);
  expect((await new StoreReader(output).event(id)).kept).toBeUndefined();
});

test.each([
  ['keep', '../x', /is not an event's id/],
  ['keep', '2024-03-05T09-00-00.000+0000', /There is no event/],
  ['delete', undefined, /no terminal to ask on; add --yes/],
])('%s %s changes nothing, and says why', async (verb, id, message) => {
  const { output, events, run } = history();
  const { status, stderr } = await run(verb, events[0].id, id ?? events[1].id);
  expect(status).toBe(2);
  expect(stderr).toMatch(message);
  expect(readdirSync(output)).toEqual(['frames']);
});

test('delete removes an event’s files and lines, and leaves a notice', async () => {
  const { output, events, run } = history();
  const [first, second, last] = events;
  for (const path of [clipPath(second.id), unfinished(clipPath(second.id, 1)), 'monitor.png', 'diff.png'])
    writeInto(output, path, 'x');
  const { stdout } = await run('delete', '--yes', second.id);
  expect(stdout).toMatch(/^Deleted \S+\nCopies, backups, exports and messages already sent are out of reach/);
  expect(filesIn(output)).toEqual([...first.frames, ...last.frames]);
  expect(filesIn(output, '.mp4')).toEqual([]);
  expect(existsSync(join(output, 'diff.png'))).toBe(false);
  expect(existsSync(join(output, 'monitor.png'))).toBe(true);
  expect(logOf(output).filter(({ id }) => id === second.id)).toEqual(notices(output));
  expect(notices(output).map(({ by }) => by)).toEqual([whoAmI()]);
  await run('delete', '--yes', last.id);
  expect(existsSync(join(output, 'monitor.png'))).toBe(false);
});

test('a picture of no event goes if it is from just before, and another event’s pictures stay', async () => {
  const { output, events, run } = history();
  const [early] = plant(output, [at('11:59:00'), at('11:59:59')]);
  const close = plantEvent(output, at('11:59:57'), ['a', 'b']);
  await run('delete', '--yes', events[0].id);
  expect(filesIn(output)).toEqual([early, ...close.frames, ...events[1].frames, ...events[2].frames]);
});

needs('script')('on a terminal, delete asks first', async () => {
  const { output, events } = history();
  const line = `${process.execPath} ${MAIN} delete ${events[0].id} --output ${output}`;
  const answer = (input) => spawnSync('script', ['-qec', line, '/dev/null'], { input, encoding: 'utf8' });
  expect(answer('\n').stdout).toMatch(/3 pictures.*Delete 1 event for good\?.*Nothing was deleted/s);
  expect(filesIn(output)).toHaveLength(9);
  expect(answer('y\n').status).toBe(0);
  expect(filesIn(output)).toHaveLength(6);
});

test('a deletion that a crash cut short hides its event, and is finished with one notice', async () => {
  const { output, events, run } = history();
  const [{ id, frames }, reader] = [events[2], new StoreReader(output)];
  await new EventMarks(output).orderDeletion(id, 'ann', false);
  const mark = join(output, '.evidence', `${id}.deleting`);
  const order = readFileSync(mark);
  rmSync(join(output, frames[0]));
  expect(await readEvents(output)).toHaveLength(2);
  expect(await reader.read(frames[1])).toBeUndefined();
  expect((await reader.newestPicture()).path).toBe(events[1].frames[2]);
  expect((await run('keep', id)).stderr).toMatch(/has been deleted/);
  await run('delete', '--yes', id);
  // As if the power had failed before the last step.
  writeFileSync(mark, order);
  expect((await run('delete', '--yes', id)).status).toBe(0);
  expect(filesIn(output)).toHaveLength(6);
  expect(notices(output).map(({ by }) => by)).toEqual(['ann']);
  expect(existsSync(mark)).toBe(false);
});

test('an event that a crash left open can be deleted', async () => {
  const output = scratch();
  const { id } = plantEvent(output, at('12:00'), ['a', 'b'], { open: true });
  const open = [{ record: logOf(output)[0], from: at('12:00') }];
  writeFileSync(join(output, '.events.json'), JSON.stringify({ seq: 1, open, troubles: [] }));
  expect((await mywebcam(['delete', '--yes', id, '--output', output])).status).toBe(0);
  expect(filesIn(output)).toEqual([]);
  expect(logOf(output).map(({ kind }) => kind)).toEqual(['deleted']);
});

test('an event is sought in every camera, and one that two have needs a name', async () => {
  const [door, yard] = ['door', 'yard'].map((name) => ({ ...history(), service: { name } }));
  const { id } = plantEvent(yard.output, at('20:00'), ['a']);
  expect((await findEvents([id], [door, yard]))[0].setup).toBe(yard);
  await expect(findEvents([door.events[0].id], [door, yard])).rejects.toThrow('--name door or --name yard');
});

needs('root')('a member of the folder’s group can keep and delete while no watcher runs', async () => {
  const { output, events } = history();
  const [uid, gid] = [54_321, 54_322];
  for (const folder of [output, join(output, 'frames')]) chownSync(folder, 0, gid);
  chmodSync(output, 0o750);
  const run = (...args) => mywebcam([...args, '--output', output], { uid, gid, cwd: '/' });
  expect((await run('keep', events[0].id)).stderr).toMatch(/permission denied; be the watcher's user, or use sudo/);
  await new EventMarks(output).makeFolder();
  expect((await run('keep', events[0].id)).status).toBe(0);
  expect((await run('delete', '--yes', events[1].id)).stdout).toMatch(/is hidden, but its files go when the watcher/);
  expect((await readEvents(output)).map(({ kept }) => kept)).toEqual([true, undefined]);
});
