import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { StoreReader } from '../../src/store/reader.ts';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { PATH, visitLog } from '../support/visits.js';

function history() {
  const output = scratch();
  const log = visitLog(output);
  const personAt = (zone) => log.visitor('person', 1, 5, { stays: [[zone, 2, 3]] });
  const cat = log.visitor('animal', 1, 5, { stays: [['door', 2, 3]] });
  const both = ['street', 'door'];
  const ids = {
    caller: log.event(0, 5, log.found([personAt('door')], ['door'])),
    passerBy: log.event(10, 15, log.found([personAt('street'), cat], both)),
    older: log.event(20, 25, { ...log.found([personAt('street')], both), visitors: undefined }),
    unchecked: log.event(30, 35, { ...log.found([personAt('street')], both), unchecked: true }),
    muted: log.event(40, 45, { ...log.found([], ['trädgård']), muted: true }),
  };
  const run = (...args) => mywebcam(['events', '--output', output, ...args]);
  const json = async (...args) => JSON.parse((await run('--json', ...args)).stdout);
  const names = async (...args) =>
    (await json(...args)).map(({ id }) => Object.keys(ids).find((key) => ids[key] === id));
  return { output, ids, run, json, names };
}

test.each([
  ['--zone door', ['caller', 'passerBy', 'older', 'unchecked']],
  ['--zone door --only person', ['caller', 'older', 'unchecked']],
  ['--zone door --only animal', ['passerBy']],
  ['--zone trädgård,street', ['passerBy', 'older', 'unchecked', 'muted']],
  ['--zone trädgård --zone street', ['passerBy', 'older', 'unchecked', 'muted']],
])('events %s', async (flags, expected) => {
  expect(await history().names(...flags.split(' '))).toEqual(expected);
});

test('a zone is unknown only if neither the config nor the log has it', async () => {
  const [{ run }, config] = [history(), join(scratch(), 'config.toml')];
  writeFileSync(config, '[[zone]]\nname = "gate"\npoints = [[0, 0], [9, 0], [9, 9]]');
  const { stderr } = await run('--config', config, '--zone', 'dor,gate,street');
  expect(stderr).toBe(
    'There is no zone "dor" in the config or in these events; the zones are: gate, door, street, trädgård\n',
  );
});

test('a muted event is marked', async () => {
  const { run, json } = history();
  expect((await run()).stdout.match(/muted motion/g)).toHaveLength(1);
  expect((await json()).map(({ muted }) => muted)).toEqual([undefined, undefined, undefined, undefined, true]);
});

test("an event has its visitors' paths, and lists do not", async () => {
  const { output, ids, json } = history();
  const store = new StoreReader(output);
  expect((await json())[0].visitors[0].path).toEqual(PATH);
  expect((await store.event(ids.caller)).visitors[0].path).toEqual(PATH);
  expect((await store.summaries().next()).value.visitors[0].path).toEqual([]);
  expect((await store.day(ids.caller.slice(0, 10))).events[0].visitors).toBeUndefined();
});
