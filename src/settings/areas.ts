// Parts of the picture as people write them: rectangles, polygons and named zones.
import * as v from 'valibot';
import type { Length, Polygon, Shape } from '../image/pixels.ts';
import { required, tables } from './define.ts';
import * as is from './values.ts';

const MAX_CORNERS = 200;
const POLYGON = `must be from 3 to ${MAX_CORNERS} corners [x, y], such as [[0, 0], [200, 0], ["50%", "25%"]]`;
const SHAPES =
  'must be a list of [left, top, width, height] or of polygons, such as [[0, 0, 200, 40], [[0, 0], [90, 0], [0, 90]]]';

const listOf = (count: number, message: string) => v.pipe(v.array(v.unknown(), message), v.length(count, message));

const polygon: is.Value<Polygon> = v.pipe(
  v.array(v.pipe(listOf(2, POLYGON), v.tuple([is.length, is.length])), POLYGON),
  v.minLength(3, POLYGON),
  v.maxLength(MAX_CORNERS, POLYGON),
);
const rectangle = v.pipe(listOf(4, SHAPES), v.tuple([is.length, is.length, is.length, is.length]));

export const shapes: is.Value<Shape[]> = v.array(
  v.lazy((given) => (Array.isArray(given) && Array.isArray(given[0]) ? polygon : rectangle)),
  SHAPES,
);

/** Without commas, since a command gets an event's zones as one list. */
export const zoneName: is.Value<string> = v.pipe(
  is.text,
  v.trim(),
  v.regex(/^[^,\p{Cc}]{1,64}$/u, 'must be up to 64 characters, without commas'),
);

const DOOR = [
  ['5%', '20%'],
  ['25%', '20%'],
  ['25%', '75%'],
  ['5%', '75%'],
];

export const ZONES = tables('A named part of the picture. Events list the zones that they touch. Repeat it for more', {
  name: required(zoneName, 'door', 'Sections with one name make one zone'),
  points: required(polygon, DOOR, 'Its corners [x, y], in pixels or shares; the viewer can draw them'),
});

/** A rectangle or a polygon as it stands in a config. */
export type Written = readonly (number | string)[] | readonly (readonly (number | string)[])[];

export function written(shape: Shape): Written {
  const plain = ({ amount, percent }: Length): number | string => (percent ? `${amount}%` : amount);
  return shape.map((part) => ('amount' in part ? plain(part) : part.map(plain))) as Written;
}

export function shapeFrom(shape: Written): Shape {
  const length = (each: number | string): Length => ({
    amount: Number.parseFloat(`${each}`),
    percent: typeof each === 'string',
  });
  return shape.map((part) => (typeof part === 'object' ? part.map(length) : length(part))) as unknown as Shape;
}
