import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MotionFilter } from '../../src/notify/motion-filter.ts';
import { jsonLines, logOf, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { shot } from '../support/store.js';
import { box, PAIR, receiver } from './support.js';

const zone = ['door', 'street'].map((name) => ({ name, points: JSON.parse('[[0, 0], [9, 0], [9, 9]]') }));

test('a target is told once, as the motion enters its zone, and other events cost it no cool-down', async () => {
  const [door, all, heard] = [await receiver(), await receiver(), join(scratch(), 'heard')];
  const sections = (zones, more = []) => ({
    zone,
    webhook: [{ url: door.url, zones, cooldown: zones[0] === 'door' ? 3600 : 0 }, { url: all.url }, ...more],
    command: { run: ['/bin/sh', '-c', 'echo "$MYWEBCAM_ZONES" >"$0"', heard], on: 'motion-ended' },
  });
  const one = box(sections(['door']));
  const notifier = await one.notifier();
  let time = Date.now();
  const moves = (...zones) => ({ ...shot(++time, 1000), zones });
  const visit = async (zones) => {
    one.store.begin('motion', moves(zones));
    await one.end(++time);
  };

  await visit('street');
  one.store.begin('motion', moves('street'));
  await expect.poll(all.events).toEqual([...PAIR, 'motion-started']);
  one.store.save(moves('street', 'door'));
  await expect.poll(door.events).toEqual(['motion-started']);
  const listed = await mywebcam(['events', '--output', one.output, '--json']);
  expect(jsonLines(listed.stdout)[0].map(({ zones }) => zones)).toEqual([['street'], ['street', 'door']]);
  one.store.save(moves('door'));
  await one.end(++time);
  await expect.poll(door.events).toEqual(PAIR);
  const { id, frames, entered } = logOf(one.output).at(-1);
  expect(door.taken()[0].json).toMatchObject({
    id,
    text: 'Motion started (zones: street, door)',
    time: entered[1].time,
    picture: join(one.output, frames[1]),
  });
  await expect.poll(() => readFileSync(heard, 'utf8')).toBe('street,door\n');
  expect((await mywebcam(['events', '--output', one.output])).stdout).toMatch(/ZONES.* street, door /s);

  const reload = async (next, said) => {
    one.configure(next);
    notifier.child.kill('SIGHUP');
    await expect.poll(() => notifier.stderr).toMatch(said);
  };
  await reload(sections(['street'], [{ url: `${all.url}/new` }]), /A restart is needed to apply webhook \S+ #2;/);
  await reload(sections(['gate']), /Not reloaded.*"gate", which is not a zone/);
  await visit('door');
  await visit('street');
  await expect.poll(door.events).toEqual([...PAIR, ...PAIR]);
  expect(door.taken()[2].json.zones).toEqual(['street']);
});

const at = (second) => `2026-01-01T00:00:0${second}.000+00:00`;
const started = { event: 'motion-started', id: 'a', time: at(0), objects: [], zones: [], entered: [] };
const atDoor = { zones: ['door'], entered: [{ zone: 'door', time: at(5), picture: '/5.jpg' }] };

test('with only as well, the alarm waits for both and shows the later', () => {
  const filter = new MotionFilter({ only: ['person'], zones: ['door'] }, {});
  const objects = [{ kind: 'person', time: at(2), picture: '/2.jpg' }];
  expect(filter.admit(started)).toEqual([]);
  expect(filter.update({ ...started, objects })).toEqual([]);
  expect(filter.update({ ...started, objects, ...atDoor })).toMatchObject([
    { text: 'Motion: person seen (zone: door)', time: at(5), picture: '/5.jpg' },
  ]);
});

test('an event that was told before a reload brought zones is not told again, and gets its end', () => {
  const followed = {};
  expect(new MotionFilter({}, followed).admit(started)).toEqual([started]);
  const ended = { ...started, ...atDoor, event: 'motion-ended' };
  expect(new MotionFilter({ zones: ['door'] }, followed).admit(ended)).toEqual([ended]);
});

test('an event that a filter held back raises its alarm once a reload removes the filter', () => {
  const time = '2026-12-21T14:00:00.000+00:00';
  const started = { event: 'motion-started', id: 'a', time, text: 'Motion started (zone: street)', zones: ['street'] };
  const ended = { ...started, event: 'motion-ended', text: 'Motion ended' };
  const heldBack = () => {
    const state = {};
    expect(new MotionFilter({ zones: ['door'] }, state).admit(started)).toEqual([]);
    return new MotionFilter({}, state);
  };
  const filter = heldBack();
  expect(filter.update(started)).toEqual([started]);
  expect(filter.update(started)).toEqual([]);
  expect(filter.admit(ended)).toEqual([ended]);
  expect(heldBack().admit(ended)).toEqual([started, ended]);
});
