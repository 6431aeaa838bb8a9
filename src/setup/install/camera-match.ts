// The attributes by which a udev rule matches its camera, and how cameras of one model are told apart.
import type { Camera } from '../../capture/list-cameras.ts';

const FIELDS = ['id', 'serial', 'port', 'interface', 'index', 'label', 'parent'] as const;

/**
 * What a camera must have. With nothing in it, any USB camera fits. `interface` and `index` name one sensor of several.
 * A camera that is not on USB is known by its `label`, which is a pattern here, its `index` and perhaps its `parent`.
 */
export type Match = { readonly [Field in (typeof FIELDS)[number]]?: string };

/** A serial comes from the camera's firmware. One with characters that udev could read as syntax is not used. */
const PLAIN = /^[\w.:-]+$/;
/** A label cannot be left out like a serial, so such characters in it become a wildcard. */
const patternFor = (label: string): string => label.trim().replace(/[^\w .:()-]+/g, '*');

export const isOnUsb = ({ label }: Match): boolean => label === undefined;

export function matchesCamera(camera: Camera, match: Match): boolean {
  const has = { ...camera, label: camera.id === undefined ? patternFor(camera.label) : undefined };
  return (
    isOnUsb(has) === isOnUsb(match) &&
    FIELDS.every((field) => match[field] === undefined || match[field] === has[field])
  );
}

/** Whether one camera could satisfy both matches. */
export const overlap = (a: Match, b: Match): boolean =>
  isOnUsb(a) === isOnUsb(b) &&
  FIELDS.every((field) => a[field] === undefined || b[field] === undefined || a[field] === b[field]);

/**
 * The loosest match that tells `camera` from the other attached cameras and, if possible, overlaps none of `taken`.
 * Looser is better: a camera matched by model can be replaced, and one matched by serial can move to another port.
 */
export function distinguishingMatch(camera: Camera, attached: readonly Camera[], taken: readonly Match[] = []): Match {
  const { id, serial, port, parent } = camera;
  const loosest = id ? { id, ...sensorMatch(camera, attached) } : byLabel(camera);
  const tightest = { ...loosest, ...(id ? { port } : { parent }) };
  const candidates = [loosest, ...(serial && PLAIN.test(serial) ? [{ ...loosest, serial }] : []), tightest];
  const others = attached.filter(({ device }) => device !== camera.device);
  const unique = candidates.filter((match) => !others.some((other) => matchesCamera(other, match)));
  return unique.find((match) => !taken.some((other) => overlap(match, other))) ?? unique[0] ?? tightest;
}

function byLabel({ label, index, parent }: Camera): Match {
  const pattern = patternFor(label);
  // With a wildcard in it, the label alone might fit a camera that comes later.
  return { label: pattern, index, ...(pattern.includes('*') && { parent }) };
}

/** What tells a sensor from the others of its camera, if it has any. */
export function sensorMatch(camera: Camera, attached: readonly Camera[]): Match {
  const hasOthers = attached.some(({ port, device }) => port && port === camera.port && device !== camera.device);
  return hasOthers ? { interface: camera.interface, index: camera.index } : {};
}

export function describeMatch({ id, serial, port, interface: sensor, label, parent }: Match): string {
  if (label !== undefined) return `camera "${label}"${parent ? ` at ${parent}` : ''}`;
  if (id === undefined) return 'any USB camera';
  const part = sensor ? `interface ${sensor} of ` : '';
  return `${part}camera ${id}${serial ? ` with serial ${serial}` : ''}${port ? ` in USB port ${port}` : ''}`;
}
