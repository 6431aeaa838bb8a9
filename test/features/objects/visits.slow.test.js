// One event for each visit.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { needs } from '../../support/needs.js';
import { watchClip } from '../../support/numbered.js';
import { moving, secondsOf, street, traffic, visitor } from './street.js';

const rectangle = (left, right) => [
  [left, 0],
  [right, 0],
  [right, 120],
  [left, 120],
];

test('someone who stands still keeps one event open, and needs only a rare check', async () => {
  const { spans, runs } = await street(160, [visitor(5, 130)]);
  expect(spans).toEqual(['5-130.5 person']);
  expect(runs.filter((seconds) => seconds > 12 && seconds < 128).length).toBeLessThanOrEqual(4);
});

test('but not for more than half an hour', async () => {
  const { events } = await street(1900, [visitor(5, 9999)]);
  expect(events).toHaveLength(1);
  expect(events[0].to).toBeCloseTo(1806, -1);
});

test('each visitor beside traffic begins an event, and the traffic between them makes one', async () => {
  const { spans, events } = await street(100, [traffic, visitor(20, 30), visitor(60, 70)]);
  expect(spans).toEqual([
    '0.5-19.5 vehicle',
    '20-40.5 person,vehicle',
    '41-59.5 vehicle',
    '60-80.5 person,vehicle',
    '81-100 vehicle',
  ]);
  const frames = events.flatMap((event) => event.frames);
  expect(new Set(frames).size).toBe(200);
  expect(frames).toHaveLength(200);
});

test('endless traffic is one event, with a list of visitors that stays short', async () => {
  const { spans, events } = await street(300, [traffic]);
  expect(spans).toEqual(['0.5-300 vehicle']);
  expect(events[0].visitors.length).toBeLessThanOrEqual(21);
});

test('people who come together, or within the gap, share an event', async () => {
  const { events } = await street(70, [
    traffic,
    visitor(20, 30),
    moving('person', 60, [22, 140], [26, 100], [30, 140]),
    visitor(37, 45),
  ]);
  expect(events.filter(({ kinds }) => kinds.includes('person')).map(({ from }) => from)).toEqual([20]);
});

test('an animal beside traffic begins an event too, and a person then begins another', async () => {
  const { events } = await street(60, [traffic, visitor(20, 58, 'animal', 100), visitor(40, 50)]);
  expect(events.map(({ from, kinds }) => `${from} ${kinds}`)).toEqual([
    '0.5 vehicle',
    '20 vehicle,animal',
    '40 person,vehicle,animal',
  ]);
});

test('a visitor who is named late has an event from their arrival', async () => {
  const mistake = (found, seconds) => found.filter(({ kind }) => kind !== 'person' || seconds >= 25);
  const { events } = await street(40, [traffic, moving('person', 60, [20, 0], [32, 130])], { mistake });
  expect(events.map(({ from, kinds }) => `${from} ${kinds}`)).toEqual(['0.5 vehicle', '20 person,vehicle']);
  expect(events[0].to).toBe(19.5);
});

needs('ffmpeg')('its clip has its lead-in, and goes on while they stand still', async () => {
  const mistake = (found, seconds) => found.filter(({ kind }) => kind !== 'person' || seconds >= 24);
  const cars = (seconds) => (seconds < 26 ? traffic(seconds) : []);
  const person = moving('person', 60, [20, 0], [25, 60], [60, 60], [63, 0]);
  const { events, output } = await street(80, [cars, person], { mistake, flags: { clips: true } });
  expect(events[1].from).toBe(20);
  const seconds = Number(watchClip(join(output, events[1].clip)).video.duration);
  expect(seconds).toBeGreaterThanOrEqual(65.5 - 17.5);
  expect(seconds).toBeLessThan(65.5 - 17.5 + 3);
});

test('a parked car raises nothing, whatever passes or the light does, until it leaves', async () => {
  const car = moving('vehicle', 70, [5, 0], [9, 64], [120, 64], [124, 128]);
  const light = (seconds) => (seconds > 60 && seconds < 90 ? 0.6 : 1);
  const passing = [moving('person', 60, [22, 0], [30, 140]), moving('shadow', 65, [44, 0], [48, 130])];
  const { events } = await street(140, [car, ...passing], { light });
  const withCar = events.filter(({ kinds }) => kinds.includes('vehicle'));
  expect(withCar.map(({ from, to }) => `${from}-${to}`)).toEqual(['5-9', '120.5-124.5']);
});

test('a person who is first taken for an animal is only a person in the end', async () => {
  const mistake = (found, seconds) =>
    found.map((each) => ({ ...each, kind: seconds < 6.5 || seconds === 12 ? 'animal' : 'person' }));
  const { spans, events } = await street(40, [moving('person', 60, [5, 0], [20, 140])], { mistake });
  expect(spans).toEqual(['5-20.5 person']);
  expect(events[0].visitors.map(({ kind }) => kind)).toEqual(['person']);
});

test("a visitor's zones go by where they stand, and a shadow gives none", async () => {
  const zone = [
    { name: 'door', points: rectangle(36, 70) },
    { name: 'gate', points: rectangle(100, 160) },
    {
      name: 'overhead',
      points: [
        [0, 50],
        [160, 50],
        [160, 80],
        [0, 80],
      ],
    },
  ];
  const { events } = await street(60, [visitor(5, 45), moving('shadow', 85, [10, 100], [14, 130])], {
    flags: { zone },
  });
  expect(events[0].zones.toSorted()).toEqual(['door', 'gate', 'overhead']);
  const [{ from, to, zones, path, ...rest }] = events[0].visitors;
  expect(rest).toEqual({ kind: 'person', picture: events[0].best });
  expect(secondsOf(from)).toBe(5);
  expect(secondsOf(to)).toBeCloseTo(44, -0.5);
  expect(zones).toEqual([
    { zone: 'door', time: expect.any(String), picture: expect.any(String), seconds: expect.closeTo(36.5, -0.5) },
  ]);
  expect(path[0]).toEqual([0, expect.closeTo(0.05, 1), expect.closeTo(0.9, 1)]);
});

test('when muting ends the event of someone who stands still, they are in the next', async () => {
  const during = (seconds, { events }) => seconds === 30 && events.splitMotion();
  const { spans, events } = await street(80, [visitor(5, 60)], { during });
  expect(spans).toEqual(['5-30 person', '30.5-60.5 person']);
  expect(events[1].frames).toContain(events[1].best);
});

test('a person who passes a statue does not leave their event to it', async () => {
  const statue = moving('person', 60, [0, 110], [999, 110]);
  const { spans } = await street(80, [statue, moving('person', 60, [20, 0], [28, 144])]);
  expect(spans).toEqual(['20-28.5 person']);
});

test.each([
  [25, ['10-30 person'], 2],
  [30, ['10-20 person', '30-35 person'], 1],
])('at an interval of 5 s, a second visitor who is in only the frame at %i s is named', async (at, expected, count) => {
  const actors = [visitor(7, 17), visitor(at - 3, at + 3, 'person', 120)];
  const { spans, events } = await street(60, actors, { fps: 0.2, flags: { interval: 5 } });
  expect(spans).toEqual(expected);
  expect(events[0].visitors).toHaveLength(count);
});

test('the pictures from `before` an arrival go to its event', async () => {
  const actors = [moving('vehicle', 4, [5, 0], [10, 128]), visitor(17, 22)];
  const { spans, events } = await street(24, actors, { flags: { before: 3 } });
  expect(spans).toEqual(['5-10.5 vehicle', '17-22.5 person']);
  expect(events[0].frames.at(-1)).toContain('T12-00-10.500');
  expect(events[1].frames[0]).toContain('T12-00-14.000');
});

test('no picture is saved twice when an event resumes for someone who stands still', async () => {
  const during = (seconds, { events }) => seconds === 17 && events.splitMotion();
  const { events } = await street(22, [visitor(5, 20)], { flags: { before: 5 }, during });
  expect(events[1].frames.slice(0, 3).map((path) => path.match(/T12-00-([\d.]+)/)[1])).toEqual([
    '17.500',
    '18.000',
    '18.500',
  ]);
});

test("a newcomer's times move on in the log every 2 s, however old the event is", async () => {
  const told = [];
  const during = (seconds, { store }) => {
    if (seconds === 210) store.setVisitors = (reports) => told.push(reports.at(-1).toMs);
  };
  await street(220, [visitor(5, 999), moving('person', 60, [200, 144], [203, 110], [999, 110])], { during });
  expect(told.slice(1, 4).map((toMs, i) => toMs - told[i])).toEqual([2000, 2000, 2000]);
});

test('an event that begins in mid-visit does not date its sighting before its own start', async () => {
  const during = (seconds, { events }) => seconds === 8.5 && events.splitMotion();
  const mistake = (found, seconds) => found.map((each) => ({ ...each, confidence: seconds > 8.5 ? 0.95 : 0.7 }));
  const { events } = await street(12, [moving('person', 60, [5, 0], [20, 140])], { during, mistake });
  expect(events.map(({ from, objects }) => [from, secondsOf(objects[0].time)])).toEqual([
    [5, 5],
    [9, 9],
  ]);
});
