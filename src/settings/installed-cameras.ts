import { existsSync, readdirSync } from 'node:fs';
import { Fault } from '../base/fault.ts';

export const UNIT_FOLDER = '/etc/systemd/system';
const CONFIG_FOLDER = '/etc/mywebcam';
const NAMED_CONFIGS = `${CONFIG_FOLDER}/cameras`;
/** Narrow enough to need no escaping in a unit's name, a rule, a path or an MQTT topic. */
const NAME = /^[a-z0-9][a-z0-9_-]{0,31}$/;

/** The names under which one camera is installed. */
export interface Instance {
  /** The first camera has none. */
  readonly name: string | undefined;
  readonly unit: string;
  readonly device: string;
  readonly config: string;
  readonly output: string;
  readonly runtime: string;
}

export function instance(name?: string): Instance {
  if (name !== undefined && !NAME.test(name)) {
    throw new Fault(`${JSON.stringify(name)} cannot name a camera: use up to 32 of a-z, 0-9, - and _, such as "door"`);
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

export type DropIn = 'camera' | 'output' | 'listen';

/** A file in which install adapts a shipped unit. */
export function dropIn({ unit }: { readonly unit: string }, name: DropIn): string {
  return `${UNIT_FOLDER}/${unit}.d/10-${name}.conf`;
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
  const names = files.flatMap((file) => pattern.exec(file)?.[1] ?? []).filter((name) => NAME.test(name));
  return [undefined, ...names].map((name) => instance(name));
}
