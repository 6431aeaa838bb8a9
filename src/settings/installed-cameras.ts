import { existsSync, readdirSync } from 'node:fs';
import { composed, NAME_LETTERS } from '../base/camera-name.ts';
import { Fault } from '../base/fault.ts';
import { escapedUnit, unescapedUnit } from './unit-name.ts';

export const UNIT_FOLDER = '/etc/systemd/system';
const CONFIG_FOLDER = '/etc/mywebcam';
const NAMED_CONFIGS = `${CONFIG_FOLDER}/cameras`;
/** Narrow enough to need no quotes in a rule, a unit's text, a command, a path or an MQTT topic. */
const NAME = new RegExp(`^[\\p{L}\\p{N}][${NAME_LETTERS}_-]{0,31}$`, 'u');
/** In the name of its device's unit a byte may take four characters, and systemd allows 255. */
const MAX_NAME_BYTES = 56;

const isName = (name: string): boolean => NAME.test(name) && Buffer.byteLength(name) <= MAX_NAME_BYTES;

/** The names under which one camera is installed. */
export interface Instance {
  /** The first camera has none. */
  readonly name: string | undefined;
  /** As people type it. systemctl and udev escape it themselves; a file's name needs `escapedUnit`. */
  readonly unit: string;
  readonly device: string;
  readonly config: string;
  readonly output: string;
  readonly runtime: string;
}

/** `given` may be escaped, as a unit passes it on. */
export function instance(given?: string): Instance {
  const name = given && composed(unescapedUnit(given));
  if (name !== undefined && !isName(name)) {
    const rule = `use up to 32 letters of any script, digits, - and _, in at most ${MAX_NAME_BYTES} bytes and without spaces`;
    throw new Fault(`${JSON.stringify(given)} cannot name a camera: ${rule}, such as "front-door"`);
  }
  const stem = name ? `mywebcam-${name}` : 'mywebcam';
  return {
    name,
    unit: name ? `webcam@${name}.service` : 'webcam.service',
    device: `/dev/${stem}`,
    config: name ? `${NAMED_CONFIGS}/${name}.toml` : `${CONFIG_FOLDER}/config.toml`,
    output: `/var/lib/${stem}`,
    runtime: `/run/${stem}`,
  };
}

export type DropIn = 'camera' | 'output' | 'listen' | 'name' | 'copy' | 'sound';

/** A file in which install adapts a shipped unit. */
export function dropIn({ unit }: { readonly unit: string }, name: DropIn): string {
  return `${UNIT_FOLDER}/${escapedUnit(unit)}.d/10-${name}.conf`;
}

/** The cameras that are set up now, the first camera first. A config outlives an uninstall, and a drop-in does not. */
export function setUpInstances(): Instance[] {
  return instancesNamedIn(UNIT_FOLDER, /^webcam@(.+)\.service\.d$/).filter((camera) =>
    existsSync(dropIn(camera, 'camera')),
  );
}

/** The cameras that are set up and have a config. If there are none, every camera that has a config. */
export function installedInstances(): Instance[] {
  const hasConfig = ({ config }: Instance): boolean => existsSync(config);
  const setUp = setUpInstances().filter(hasConfig);
  return setUp.length > 0 ? setUp : instancesNamedIn(NAMED_CONFIGS, /^(.+)\.toml$/).filter(hasConfig);
}

/** The first camera, and one camera for each file in `folder` whose name `pattern` captures a camera's name from. */
function instancesNamedIn(folder: string, pattern: RegExp): Instance[] {
  const files = existsSync(folder) ? readdirSync(folder).sort() : [];
  const found = files.flatMap((file) => pattern.exec(file)?.[1] ?? []).map((name) => composed(unescapedUnit(name)));
  return [undefined, ...new Set(found.filter(isName))].map((name) => instance(name));
}
