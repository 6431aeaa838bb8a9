import { expect, test } from 'vitest';
import { rgbFrame } from '../../src/image/frame.ts';
import { Judge } from '../../src/service/judge.ts';
import { parseSettings } from '../../src/settings/load.ts';
import { room } from '../support/pictures.js';

const SIZE = { width: 320, height: 240 };
const zone = (name, left, top, right, bottom) => {
  const corners = [left, top, right, top, right, bottom, left, bottom].map((share) => `"${share}%"`);
  return `[[zone]]\nname = "${name}"\npoints = [${[0, 2, 4, 6].map((i) => `[${corners.slice(i, i + 2)}]`)}]\n`;
};
const ZONES = zone('door', 6, 20, 25, 72) + zone('sofa', 75, 52, 92, 75) + zone('ceiling', 0, 0, 100, 12);

async function judged(config, frames) {
  const judge = await Judge.create(parseSettings(config, 'config.toml'));
  const verdicts = [];
  for (const [i, frame] of frames.entries()) {
    const { score, zones } = await judge.judge(frame, i / 2);
    verdicts.push({ score, zones });
  }
  return { verdicts, warning: judge.warning };
}
const EMPTY = [0, 0.1, 0.2, 0.3, 0.4, 0.5].map((seconds) => room(seconds, SIZE));
const lastZones = async (config, frame) => (await judged(config, [...EMPTY, frame])).verdicts.at(-1).zones;

test.each(['mae', 'adaptive'])('%s names the zones that a visitor is in, and scores as without them', async (kind) => {
  const detector = `detector = "${kind}"\n`;
  const [atDoor, between, atSofa] = [1.8, 3, 4.2].map((seconds) => room(seconds, SIZE));
  expect(await lastZones(detector + ZONES, atDoor)).toEqual(['door']);
  expect(await lastZones(detector + ZONES, between)).toEqual([]);
  expect(await lastZones(detector + ZONES, atSofa)).toEqual(['sofa']);
  expect(await lastZones(detector + ZONES, EMPTY[0])).toEqual([]);
  expect(await lastZones(detector, atDoor)).toBeUndefined();

  // Turned clockwise, the left of the room is at the top.
  const turned = `${detector}rotate = 90\n${zone('top', 0, 0, 100, 30)}${zone('left', 0, 50, 30, 100)}`;
  expect(await lastZones(turned, atDoor)).toEqual(['top']);

  // Two visitors, whose box would take in what lies between them.
  const half = (at) => (at % (3 * SIZE.width) < 1.5 * SIZE.width ? atDoor : atSofa).data[at];
  const both = rgbFrame(SIZE, Buffer.from(atDoor.data.map((_, at) => half(at))));
  expect(await lastZones(detector + ZONES + zone('rug', 40, 30, 60, 90), both)).toEqual(['door', 'sofa']);
  expect(await lastZones(`${detector}ignore = [[[0, 0], [110, 0], [110, 240], [0, 240]]]\n${ZONES}`, both)).toEqual([
    'sofa',
  ]);

  const scores = async (config) =>
    (await judged(config, [...EMPTY, atDoor, between, atSofa])).verdicts.map(({ score }) => score);
  expect(await scores(detector + ZONES)).toEqual(await scores(detector));
});

test('a zone that cannot be touched, and a private polygon off the picture, are pointed out', async () => {
  const warning = async (config) => (await judged(config, EMPTY.slice(0, 1))).warning;
  const far = '[[900, 0], [990, 0], [990, 90]]';
  expect(await warning(ZONES)).toBeUndefined();
  expect(await warning(`[[zone]]\nname = "gate"\npoints = ${far}`)).toMatch(/zone gate: .* off the 320x240/);
  expect(await warning(`ignore = [[0, 0, "50%", "100%"]]\n${ZONES}`)).toMatch(/zone door: it is masked/);
  expect(await warning(`privacy = [${far}]`)).toMatch(/^A privacy polygon lies outside/);
});

test('every ignored area, zone and part of a zone that is off the upright picture is named', async () => {
  const warning = async (config) => (await judged(config, EMPTY.slice(0, 1))).warning;
  const far = (name) => `[[zone]]\nname = "${name}"\npoints = [[900, 0], [990, 0], [990, 90]]\n`;
  expect(await warning('ignore = [[319, 239, 500, 500]]')).toBeUndefined();
  expect(await warning('ignore = [[320, 0, 9, 9]]')).toMatch(
    /^The ignored area \[320,0,9,9\] lies outside the 320x240/,
  );
  expect(await warning('rotate = 90\nignore = [[300, 0, 9, 9], [0, 300, 9, 9]]')).toBe(
    'The ignored area [300,0,9,9] lies outside the 240x320 picture; give it as shares, such as "25%"',
  );
  expect(await warning(ZONES + far('door'))).toMatch(/^A part of the zone door lies outside/);
  expect(await warning(`privacy = [[900, 0, 9, 9]]\n${far('gate')}${far('shed')}`)).toMatch(/privacy.*gate.*shed/);
});

test.each([
  ['privacy = [[[0, 0], [9, 9]]]', 'line 1: privacy must be from 3 to 200 corners'],
  ['privacy = [[0, 0], [9, 0], [9, 9]]', 'line 1: privacy must be a list of [left, top, width, height] or of polygons'],
  ['[[zone]]\nname = "a"\npoints = [[0, 0], [9, 0], [9, "120%"]]', 'line 3: zone.points must be a whole number'],
  ['[[zone]]\npoints = [[0, 0], [9, 0], [9, 9]]', 'zone.name is missing'],
  [zone('a, b', 0, 0, 9, 9), 'line 2: zone.name must be up to 64 characters, without commas'],
  [
    `${ZONES}[[ntfy]]\nurl = "http://h/t"\nzones = ["dor"]`,
    'line 12: ntfy.zones has "dor", which is not a zone; did you mean door?',
  ],
  ['[mqtt]\nurl = "mqtt://h"\nzones = "door"', 'line 3: mqtt.zones has "door", which is not a zone; add a [[zone]]'],
])('%j is refused', (config, complaint) => {
  expect(() => parseSettings(config, 'config.toml')).toThrow(complaint);
});
