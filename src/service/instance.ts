import { existsSync, readdirSync } from 'node:fs';
import { Fault } from '../image/fault.ts';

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

/** The cameras that install has set up, the first camera first. With none, those that have a config. */
export function installedInstances(): Instance[] {
  const files = existsSync(NAMED_CONFIGS) ? readdirSync(NAMED_CONFIGS).sort() : [];
  const names = files.filter((file) => file.endsWith('.toml')).map((file) => file.slice(0, -'.toml'.length));
  const all = [instance(), ...names.filter((name) => NAME.test(name)).map((name) => instance(name))];
  const configured = all.filter(({ config }) => existsSync(config));
  const setUp = configured.filter((camera) => existsSync(dropIn(camera, 'camera')));
  return setUp.length > 0 ? setUp : configured;
}
