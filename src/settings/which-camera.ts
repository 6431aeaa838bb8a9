// Which settings and which folder a command is about.
import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { Fault } from '../base/fault.ts';
import { realPath } from '../base/paths.ts';
import { type Instance, installedInstances, instance, setUpInstances } from './installed-cameras.ts';
import { loadSettings, type ReadOptions, type SettingSources } from './load.ts';
import type { Settings } from './schema.ts';
import { DamagedTuning, readTuning, type Tuning, tuned, tunedZones } from './tuning.ts';

const BY_HAND_OUTPUT = 'monitor';
/** In a config these are for its own folder. In another, they could erase what is there. */
const FOLDER_SETTINGS = ['max-size', 'max-age', 'min-free', 'mount'] as const;

export interface Choice {
  readonly config?: string;
  readonly name?: string;
  /** Run by systemd, and not by hand. */
  readonly service?: boolean;
  readonly flags?: SettingSources['flags'];
}

export interface Setup {
  /** With the changes that were made in the viewer. */
  readonly settings: Settings;
  /** An absolute path. */
  readonly output: string;
  /** The installed camera that this is, if it is one. */
  readonly service: Instance | undefined;
  /** The first camera has none. */
  readonly name?: string;
  /** For whoever saves there to pass on. */
  readonly note?: string;
  /** About settings that are hardly what was meant. */
  readonly warnings?: readonly string[];
  /** The settings as they would be now. Throws a `Fault` if they are bad. */
  readonly reread?: () => Settings;
  /** What was changed in the viewer, at the start and now. */
  readonly tuning?: Tuning;
  readonly rereadTuning?: () => Tuning;
}

/** An installed camera whose config cannot be loaded. */
export interface BadConfig {
  readonly service: Instance;
  readonly fault: Fault;
}

export type WatchedCamera = Setup | BadConfig;

export const hasBadConfig = (camera: WatchedCamera): camera is BadConfig => 'fault' in camera;
export const isSetUp = (camera: WatchedCamera): camera is Setup => !hasBadConfig(camera);

/** For a command that captures or judges frames itself. */
export function ownSetup({ config, name, service, flags }: Choice): Setup & { readonly tuning: Tuning } {
  const camera = instance(name);
  if (name && !config && !existsSync(camera.config)) throw unknownCamera(name);
  // The installed config is closed to users outside the group video, who can still replay and compare.
  const usual = service || name || isReadable(camera.config) ? camera.config : undefined;
  const { output: _, ...otherFlags } = flags ?? {};
  const warnings: string[] = [];
  const reading: ReadOptions = { reader: service ? 'service' : 'person', warn: (warning) => warnings.push(warning) };
  const flagged = loadSettings({ flags });
  const file = config ?? usual;
  const outputOf = (loaded: Settings): string =>
    resolve(flagged.output ?? loaded.output ?? (service ? camera.output : BY_HAND_OUTPUT));
  const tuningOf = (loaded: Settings): Tuning =>
    readTuning(tuningFolders(file, loaded, outputOf(loaded), service), loaded, flags);
  const zonesOf = (loaded: Settings): Settings['zone'] | undefined => tunedZones(tuningOf(loaded));
  const loaded = loadSettings({ file, ifPresent: !config, flags: otherFlags, zonesOf, ...reading });
  // A run by hand saves to ./monitor, and that is the installed config's folder only if no service uses it.
  const candidates = flagged.output === undefined ? setUpInstances() : [camera, ...installedInstances()];
  const own = loaded.output ?? candidates.find((each) => each.config === resolve(config ?? camera.config))?.output;
  const chosen = flagged.output ?? loaded.output;
  const output = outputOf(loaded);
  const isElsewhere = own !== undefined && realPath(own) !== realPath(output);
  const leftOut = isElsewhere ? FOLDER_SETTINGS.filter((key) => loaded[key] !== flagged[key]) : [];
  const tuning = tuningOf(loaded);
  if (tuning.fault) warnings.push(tuning.fault);
  const settings = {
    ...tuned(tuning),
    ...Object.fromEntries(leftOut.map((key) => [key, flagged[key]])),
    output: chosen,
  };
  const note = leftOut.length > 0 ? `Leaving out the config's ${leftOut.join(' and ')}, meant for ${own}` : undefined;
  const rereaders = rereadersOf(file, { name, service, flags });
  const installed = service ? camera : undefined;
  return { settings, output, service: installed, name: camera.name, note, warnings, tuning, ...rereaders };
}

/**
 * Where the viewer's changes may be, the watcher's own folder first. An installed camera has them on the system's
 * drive. A run that saves elsewhere follows the config's own camera, until it has changes of its own.
 */
function tuningFolders(file: string | undefined, config: Settings, output: string, isService = false): string[] {
  const installed = file && setUpInstances().find((each) => each.config === resolve(file))?.output;
  if (installed && isService) return [installed];
  return [output, installed || config.output].filter((folder) => folder !== undefined);
}

/** A config that has gone, or was a pipe, must not be read as empty: that would lift its private areas. */
function rereadersOf(file: string | undefined, choice: Choice): Pick<Setup, 'reread' | 'rereadTuning'> {
  const config = file !== undefined && existsSync(file) ? file : undefined;
  const piped = config !== undefined && (statSync(config).isFIFO() || statSync(config).isSocket());
  const read = (): ReturnType<typeof ownSetup> => {
    if (piped) throw new Fault(`${config} is a pipe, which cannot be read twice; give --config a file`);
    return ownSetup({ ...choice, config });
  };
  const reread = (): Settings => {
    const { settings, tuning } = read();
    if (tuning.fault) throw new DamagedTuning(tuning.fault);
    return settings;
  };
  return { reread, rereadTuning: () => read().tuning };
}

/** The camera chosen, or else every installed camera, or ./monitor. Of bad configs, only one not installed throws. */
export function chosenCameras({ config, name, flags }: Choice): WatchedCamera[] {
  if (flags?.output !== undefined) return [ownSetup({ config, name, flags })];
  const installed = installedInstances();
  const chosen = installed.filter((camera) =>
    config ? camera.config === resolve(config) : !name || camera.name === instance(name).name,
  );
  if (chosen.length === 0) return [ownSetup({ config, name, flags, service: name !== undefined && !config })];
  return chosen.map((service): WatchedCamera => {
    try {
      return ownSetup({ name: service.name, service: true, flags });
    } catch (fault) {
      if (!(fault instanceof Fault)) throw fault;
      return { service, fault };
    }
  });
}

/** For a command that looks at what watchers do. A bad config fails only its own camera. It throws if that leaves none. */
export function watchedCameras(choice: Choice): WatchedCamera[] {
  const cameras = chosenCameras(choice);
  if (cameras.every(hasBadConfig)) throw cameras[0]?.fault;
  return cameras;
}

/** The same without the cameras whose config is bad. Their faults go to `leftOut`, or else the first is thrown. */
export function watchedSetups(choice: Choice, leftOut?: (fault: Fault) => void): Setup[] {
  const cameras = watchedCameras(choice);
  for (const { fault } of cameras.filter(hasBadConfig)) {
    if (!leftOut) throw fault;
    leftOut(fault);
  }
  return cameras.filter(isSetUp);
}

function unknownCamera(name: string): Fault {
  return new Fault(`No camera is named ${name}; add it with sudo mywebcam install --name ${name}`);
}

function isReadable(file: string): boolean {
  try {
    accessSync(file, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
