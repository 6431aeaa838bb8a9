// The steps of an install, worked out before any of them is taken.
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Fault } from '../../base/fault.ts';
import { ROOT } from '../../base/package.ts';
import { isWithin } from '../../base/paths.ts';
import { listCameras } from '../../capture/list-cameras.ts';
import { cameraUrl, isUrl } from '../../capture/url.ts';
import { dropIn, type Instance, instance, setUpInstances } from '../../settings/installed-cameras.ts';
import type { Settings } from '../../settings/schema.ts';
import type { Match } from './camera-match.ts';
import { CAMERA_MODULE, chooseModule, hasModule } from './camera-module.ts';
import { type Choice, type Claim, chooseCamera, type Picker } from './choose-camera.ts';
import { openConfig } from './config.ts';
import { placeProgram } from './copy-program.ts';
import { microphoneAccess, microphoneWarning } from './microphone.ts';
import { type Destination, destination, prepareOutput } from './output-folder.ts';
import { NOTIFIER_USER, removing, run, type Step, tryRun, USER, writing } from './steps.ts';
import {
  bootLink,
  hasNetwork,
  NETWORK_CAMERA,
  outputAccess,
  placeUnits,
  unescapedNames,
  usbCamera,
} from './systemd-units.ts';
import { applyRules, installedMatch, linkedDevice, ruleFile, ruleText, watchedDevice } from './udev-rule.ts';

export interface Request {
  readonly camera?: string;
  readonly name?: string;
  readonly output?: string;
  readonly detector?: Settings['detector'];
  readonly clips?: boolean;
}

export interface Plan {
  readonly instance: Instance;
  /** Undefined for a network camera or a camera module. */
  readonly match: Match | undefined;
  readonly module: string | undefined;
  readonly folder: string;
  readonly steps: readonly Step[];
  readonly warnings: readonly string[];
}

export async function planInstall(request: Request, pick: Picker): Promise<Plan> {
  const camera = instance(request.name);
  refuseLookalike(camera);
  const warnings: string[] = [];
  // --output replaces the config's folder, so a ~ there need not be mended first.
  const reader = request.output === undefined ? 'install' : 'service';
  const config = openConfig(camera, { reader, warn: (warning) => warnings.push(warning) });
  const { settings } = config;
  const source = request.camera ?? settings.source;
  const url = source !== undefined && isUrl(source) ? source : undefined;
  const module = await chooseModule(camera, request.camera, settings.source);
  if (url) cameraUrl(url);
  const choice = url || module ? undefined : await chooseUsbCamera(camera, request.camera, pick);
  const output = request.output ?? settings.output ?? camera.output;
  const place = await destination(output, request.output === undefined ? settings.mount : undefined);
  refuseSharing(camera, place.folder);
  const ownFolder = place.folder === camera.output;
  const { program, steps: copying } = placeProgram();

  const hearsMicrophone = choice !== undefined && settings.sound;
  if (hearsMicrophone) warnings.push(...microphoneWarning(camera));
  const steps = [
    ...creatingUser(),
    ...(ownFolder
      ? []
      : [{ description: `Make sure that ${USER} can write to ${place.folder}`, run: () => prepareOutput(place) }]),
    config.saving({
      ...(request.camera === undefined && !module ? {} : { source: url ?? module }),
      ...(ownFolder && request.output === undefined ? {} : outputSettings(camera, place)),
      ...chosenSettings(request),
    }),
    ...copying,
    ...placeUnits(program, camera.name === undefined ? !choice : startsAtBoot(instance())),
    ...namingFolders(camera),
    ...(ownFolder ? removing(dropIn(camera, 'output')) : writing(dropIn(camera, 'output'), outputAccess(place))),
    ...(choice ? attachingByUsb(camera, choice) : attachingAtBoot(camera, module ? CAMERA_MODULE : NETWORK_CAMERA)),
    ...microphoneAccess(camera, hearsMicrophone),
    starting(camera, copying.length > 0),
  ];
  return { instance: camera, match: choice?.match, module, folder: place.folder, steps, warnings };
}

function chooseUsbCamera(camera: Instance, wanted: string | undefined, pick: Picker): Promise<Choice> {
  const attached = listCameras();
  const claims = setUpInstances().flatMap((other): Claim[] => {
    const match = installedMatch(other);
    const watched = watchedDevice(other);
    return match ? [{ instance: other, match, camera: attached.find(({ device }) => device === watched) }] : [];
  });
  const own = claims.find((claim) => claim.instance.unit === camera.unit);
  const device = wanted?.startsWith('/') && existsSync(wanted) ? realpathSync(wanted) : wanted;
  return chooseCamera(device, { attached, own, others: claims.filter((claim) => claim !== own) }, pick);
}

/** `--name Door` beside `door` is a slip, and not a further camera. */
function refuseLookalike({ name }: Instance): void {
  const twin = setUpInstances().find(
    (other) => other.name !== name && other.name?.toLowerCase() === name?.toLowerCase(),
  );
  if (twin) throw new Fault(`A camera is named ${twin.name} already; write it so, or choose another name`);
}

/** Two watchers in one folder would overwrite and delete each other's pictures. */
function refuseSharing(camera: Instance, folder: string): void {
  for (const other of setUpInstances().filter(({ unit }) => unit !== camera.unit)) {
    const theirs = openConfig(other).settings.output ?? other.output;
    if (folder === theirs || ['frames', 'recording'].some((own) => isWithin(folder, join(theirs, own)))) {
      throw new Fault(`${other.unit} saves to ${theirs} already; give each camera its own --output`);
    }
  }
}

const outputSettings = (camera: Instance, { folder, mount }: Destination) =>
  folder === camera.output ? { output: undefined, mount: undefined } : { output: folder, mount };

/** The settings that flags ask for. The others stay as they are. */
export const chosenSettings = ({ detector, clips }: Request) => ({
  ...(detector === undefined ? {} : { detector }),
  ...(clips === undefined ? {} : { clips }),
});

function namingFolders(camera: Instance): Step[] {
  const text = unescapedNames(camera);
  return text ? writing(dropIn(camera, 'name'), text) : [];
}

function creatingUser(): Step[] {
  if (tryRun('id', USER, NOTIFIER_USER)) return [];
  return [
    {
      description: `Create the users ${USER} and ${NOTIFIER_USER}`,
      run: () => run('systemd-sysusers', join(ROOT, 'units/mywebcam.sysusers')),
    },
  ];
}

function attachingByUsb(camera: Instance, { match, narrowed }: Choice): Step[] {
  return [
    ...removing(bootLink(camera)),
    ...writing(dropIn(camera, 'camera'), usbCamera(camera)),
    ...narrowed.flatMap((other) => writing(ruleFile(other.instance), ruleText(other.instance, other.match))),
    ...writing(ruleFile(camera), ruleText(camera, match)),
  ];
}

const startsAtBoot = (camera: Instance): boolean => hasNetwork(camera) || hasModule(camera);

function attachingAtBoot(camera: Instance, access: string): Step[] {
  return [
    ...removing(ruleFile(camera)),
    ...writing(dropIn(camera, 'camera'), access),
    {
      description: `Have ${camera.unit} start at boot`,
      run: () => run('systemctl', 'add-wants', 'multi-user.target', camera.unit),
    },
  ];
}

function starting(camera: Instance, programIsNew: boolean): Step {
  return {
    description: `Reload systemd and udev, and start ${camera.unit} if its camera is there`,
    run() {
      run('systemctl', 'daemon-reload');
      tryRun('systemctl', 'stop', camera.unit);
      tryRun('systemctl', 'reset-failed', camera.unit);
      if (programIsNew) run('systemctl', 'try-restart', 'webcam.service', 'webcam@*.service');
      applyRules();
      // If it fails to start, the report that follows says why.
      if (startsAtBoot(camera) || linkedDevice(camera)) tryRun('systemctl', 'start', camera.unit);
    },
  };
}
