// The settings that were changed in the viewer, laid over the config's. The watcher stores them in a file of its own.
// They hold with or without `viewer-edit`, since turning that off must not uncover a private area.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { codeOf, reasonOf } from '../base/fault.ts';
import { parseJson } from '../base/json.ts';
import type { Length, Polygon, Shape } from '../image/pixels.ts';
import { type Written, written } from './areas.ts';
import { readLimited } from './read-limited.ts';
import { writtenSchedule } from './schedule.ts';
import { SCHEMA, type Settings } from './schema.ts';
import { zonesNamedByTargets } from './targets.ts';
import { BadSetting } from './toml.ts';

/** All that the viewer can change. None names a command, a source, a path or a target. */
export const TUNABLE = ['zone', 'ignore', 'privacy', 'detector', 'threshold', 'sensitivity', 'schedule'] as const;
export type Tunable = (typeof TUNABLE)[number];

/** Those settings as a config would have them. */
export interface TunableValues extends Pick<Settings, 'detector' | 'threshold' | 'sensitivity'> {
  readonly zone: readonly { readonly name: string; readonly points: Written }[];
  readonly ignore: readonly Written[];
  readonly privacy: readonly Written[];
  readonly schedule: readonly string[];
}

export type Orientation = Pick<Settings, 'rotate' | 'flip'>;

const CHANGE = v.object({
  value: v.unknown(),
  /** What the config had then. Once it has anything else, the change has lapsed. */
  replaces: v.unknown(),
  /** For areas: how the picture was turned when they were drawn. */
  drawnAt: v.optional(v.object({ rotate: SCHEMA.rotate, flip: SCHEMA.flip })),
});
const FILE = v.pipe(
  v.object({ format: v.literal(1), changes: v.record(v.picklist(TUNABLE), CHANGE) }),
  v.check(({ changes }) => entriesOf(changes).every(([key, { value }]) => v.is(SCHEMA[key], value))),
);
export type Change = v.InferOutput<typeof CHANGE>;
export type Changes = Partial<Record<Tunable, Change>>;

export const entriesOf = (changes: Changes): [Tunable, Change][] => Object.entries(changes) as [Tunable, Change][];

export interface Tuning {
  /** Where this camera's watcher stores the changes. */
  readonly file: string;
  /** Whether any were ever saved. */
  readonly isStored: boolean;
  /** The config's own settings. */
  readonly config: Settings;
  /** The changes that hold, and the names of those that an edit of the config has ended. */
  readonly changes: Changes;
  readonly lapsed: readonly Tunable[];
  /** Those that flags set, which nothing else changes. */
  readonly flagged: readonly Tunable[];
  /** Why the changes are not known. The whole picture is private then, since any part of it may have been. */
  readonly fault?: string;
}

/** The file of changes cannot be used. */
export class DamagedTuning extends BadSetting {}

const share = (amount: number): Length => ({ amount, percent: true });
export const WHOLE_PICTURE: Shape = [share(0), share(0), share(100), share(100)];

/** Reads the file in the first of these folders that has one. The first is the watcher's own. */
export function readTuning(folders: readonly string[], config: Settings, flags: object = {}): Tuning {
  const files = folders.map((folder) => join(folder, '.tuning.json'));
  const flagged = TUNABLE.filter((key) => key in flags);
  const file = files.find(mayExist);
  const none = { file: files[0] as string, isStored: file !== undefined, config, changes: {}, lapsed: [], flagged };
  if (!file) return none;
  let reason = 'it is damaged';
  try {
    const stored = parseJson(FILE, readLimited(file, 'config').toString());
    if (stored) return { ...none, ...sortedOut(stored.changes, config) };
  } catch (error) {
    reason = reasonOf(error);
  }
  const cure = 'restore it, save again in the viewer, or delete it and reload';
  return { ...none, fault: `Cannot read the viewer's changes in ${file}: ${reason}; ${cure}` };
}

/** A folder that is closed to us shows us no pictures either. A drive that fails may well have the file. */
function mayExist(file: string): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false }) !== undefined;
  } catch (error) {
    return codeOf(error) === 'EIO';
  }
}

/** Private areas add to the config's, and so never lapse. */
export function sortedOut(changes: Changes, config: Settings): Pick<Tuning, 'changes' | 'lapsed'> {
  const values = tunableValues(config);
  const holds = ([key, { replaces }]: [Tunable, Change]): boolean =>
    key === 'privacy' || isDeepStrictEqual(replaces, values[key]);
  const all = entriesOf(changes);
  return {
    changes: Object.fromEntries(all.filter(holds)),
    lapsed: all.filter((entry) => !holds(entry)).map(([key]) => key),
  };
}

export function tunableValues(settings: Settings): TunableValues {
  const { zone, ignore = [], privacy = [], detector, threshold, sensitivity, schedule = [] } = settings;
  return {
    zone: zone.map(({ name, points }) => ({ name, points: written(points) })),
    ignore: ignore.map(written),
    privacy: privacy.map(written),
    ...{ detector, threshold, sensitivity, schedule: writtenSchedule(schedule) },
  };
}

/** The names of the settings that are not as the config has them. */
export const tunedNames = ({ changes, flagged }: Tuning): Tunable[] =>
  TUNABLE.filter((key) => changes[key] && !flagged.includes(key));

/** The settings with the changes in them. */
export function tuned(tuning: Tuning): Settings {
  const { config, changes, fault } = tuning;
  if (fault) return { ...config, privacy: [WHOLE_PICTURE] };
  const values = tunedNames(tuning).map((key) => [key, v.parse(SCHEMA[key], changes[key]?.value)]);
  const settings: Settings = { ...config, ...Object.fromEntries(values) };
  if (changes.privacy) settings.privacy = [...(config.privacy ?? []), ...addedPrivacy(tuning)];
  // A target that has come to name a zone of the config brings that zone back.
  const missing = zonesNamedByTargets(config).filter(({ zone }) => settings.zone.every(({ name }) => name !== zone));
  settings.zone = [...settings.zone, ...config.zone.filter(({ name }) => missing.some(({ zone }) => zone === name))];
  return settings;
}

export const wasTurnedSince = ({ drawnAt }: Change, { rotate, flip }: Orientation): boolean =>
  drawnAt !== undefined && (drawnAt.rotate !== rotate || drawnAt.flip !== flip);

/**
 * The viewer's private areas. If the picture has been turned since, either the camera has been turned too and they are
 * still right, or it has not and they must turn with the picture. So both places are hidden.
 */
export function addedPrivacy({ changes: { privacy }, config }: Tuning): Shape[] {
  const shapes = v.parse(SCHEMA.privacy, privacy?.value) ?? [];
  const from = privacy && wasTurnedSince(privacy, config) && privacy.drawnAt;
  return from ? [...shapes, ...shapes.map((shape) => turnedShape(shape, from, config))] : shapes;
}

type Point = readonly [x: number, y: number];

/** The shape is in shares of the picture. */
function turnedShape(shape: Shape, from: Orientation, to: Orientation): Polygon {
  const mirrored = ([x, y]: Point, flip: Orientation['flip']): Point => [
    flip === 'horizontal' ? 100 - x : x,
    flip === 'vertical' ? 100 - y : y,
  ];
  const rotated = ([x, y]: Point, degrees: number): Point =>
    degrees === 0 ? [x, y] : rotated([100 - y, x], degrees - 90);
  return cornersOf(shape).map((corner) => {
    const [x, y] = mirrored(rotated(mirrored(corner, from.flip), (360 + to.rotate - from.rotate) % 360), to.flip);
    return [share(Number(x.toFixed(4))), share(Number(y.toFixed(4)))];
  });
}

function cornersOf(shape: Shape): Point[] {
  const amounts = shape.flat().map(({ amount }) => amount);
  if (Array.isArray(shape[0])) return shape.map((_, i) => amounts.slice(2 * i, 2 * i + 2) as [number, number]);
  const [left = 0, top = 0, width = 0, height = 0] = amounts;
  const [right, bottom] = [Math.min(100, left + width), Math.min(100, top + height)];
  return [
    [left, top],
    [right, top],
    [right, bottom],
    [left, bottom],
  ];
}

/** Undefined if they are not known. */
export const tunedZones = (tuning: Tuning): Settings['zone'] | undefined =>
  tuning.fault ? undefined : tuned(tuning).zone;
