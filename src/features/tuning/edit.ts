// Checks what the editor asks for, and works out the changes to store.
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { Fault } from '../../base/fault.ts';
import { validate } from '../../settings/load.ts';
import type { Settings } from '../../settings/schema.ts';
import { zonesNamedByTargets } from '../../settings/targets.ts';
import { type Changes, TUNABLE, type Tunable, type Tuning, tunableValues, tuned } from '../../settings/tuning.ts';

export const EDIT = v.object({
  revision: v.string(),
  settings: v.record(v.string(), v.unknown()),
  deadlineMs: v.number(),
});

const AREAS: readonly Tunable[] = ['zone', 'ignore', 'privacy'];
/** Every area is painted whenever the masks are made, which holds up the capture loop. */
const MAX_AREAS = 64;

const isTunable = (key: string): key is Tunable => TUNABLE.some((each) => each === key);

/** The changes after an edit, in which null takes a setting back to the config's value. Throws a `Fault` to refuse. */
export function edited(tuning: Tuning, given: Record<string, unknown>, shared?: Settings): Changes {
  const { config, flagged } = tuning;
  const changes = { ...tuning.changes };
  // The viewer's private areas add to the config's, and so replace nothing.
  const own = { ...tunableValues(config), privacy: [] };
  for (const [key, asked] of Object.entries(given)) {
    if (!isTunable(key)) throw new Fault(`The viewer can change only ${TUNABLE.join(', ')}`);
    if (asked !== null && flagged.includes(key))
      throw new Fault(`The watcher was started with --${key}; start it without, to change that here`);
    const value = asked === null ? own[key] : checked(key, asked);
    const drawnAt = AREAS.includes(key) ? { rotate: config.rotate, flip: config.flip } : undefined;
    if (isDeepStrictEqual(value, own[key])) delete changes[key];
    else changes[key] = { value, replaces: own[key], ...(drawnAt && { drawnAt }) };
  }
  if ('zone' in given) keepNamedZones(tuning, changes, shared);
  return changes;
}

/** The value as it is stored. */
function checked(key: Tunable, asked: unknown): unknown {
  const settings = validate({ [key]: asked }, (path) => path.filter((step) => typeof step === 'string').join('.'));
  const value = tunableValues(settings)[key];
  if (AREAS.includes(key) && Array.isArray(value) && value.length > MAX_AREAS)
    throw new Fault(`${key} has more than ${MAX_AREAS} areas; join some of them`);
  // Only shares can be turned with the picture, and stay right when its size changes.
  if (settings.privacy?.flat(2).some(({ amount, percent }) => amount > 0 && !percent))
    throw new Fault('privacy must be in shares of the picture, such as "25%"');
  return value;
}

/** A target would lose its filter with the zone. `shared` has the first camera's targets, which serve this one too. */
function keepNamedZones(tuning: Tuning, changes: Changes, shared: Settings | undefined): void {
  const after = (changes.zone?.value ?? tuning.config.zone) as readonly { name: string }[];
  const before = tuned(tuning).zone;
  const has = (zones: typeof after, zone: string): boolean => zones.some(({ name }) => name === zone);
  const inherited = (shared ? zonesNamedByTargets(shared) : []).filter(({ zone }) => has(before, zone));
  const lost = [...zonesNamedByTargets(tuning.config), ...inherited].find(({ zone }) => !has(after, zone));
  if (!lost) return;
  const cure = 'keep a zone of that name, or take it out of the config first';
  throw new Fault(`The zone "${lost.zone}" is named in the zones of a [[${lost.section}]] in the config; ${cure}`);
}
