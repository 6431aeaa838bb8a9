// What the cameras' [[copy]] sections need of an install.
import { Fault } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import { validSettingsIn } from '../../settings/bad-config.ts';
import { dropIn, installedInstances } from '../../settings/installed-cameras.ts';
import { isFolder } from '../../settings/targets.ts';
import { openConfig } from './config.ts';
import { COPIER, copyDestination, copyDropIn } from './copy-folder.ts';
import { type Destination, prepareOutput } from './output-folder.ts';
import { rcloneConfigProblem, rcloneConfigWarning, rcloneProblem } from './rclone.ts';
import { NOTIFIER, NOTIFIER_USER, removing, type Step, writing } from './steps.ts';

const NOTIFIER_IS_OFF = 'Copies and heartbeats wait for the notifier: sudo mywebcam install --notify';

interface CopyPlan {
  readonly steps: Step[];
  readonly lines: string[];
  /** The steps add to these. None of them stops the install, so that alarms are sent all the same. */
  readonly problems: string[];
}

export async function planCopies(notifierIsOn: boolean): Promise<CopyPlan> {
  if (!notifierIsOn) {
    const configs = installedInstances().map(({ config }) => validSettingsIn(config));
    const isWanted = configs.some(({ copy, heartbeat }) => copy.length + heartbeat.length > 0);
    return { steps: [], lines: isWanted ? ['', NOTIFIER_IS_OFF] : [], problems: [] };
  }
  const cameras = installedInstances().map((camera) => ({ camera, settings: openConfig(camera).settings }));
  const outputs = cameras.map(({ camera, settings }) => settings.output ?? camera.output);
  const copies = cameras.flatMap(({ settings }) => settings.copy);
  const folders = new Set(copies.map(({ to }) => to).filter(isFolder));
  const files = [...new Set(copies.flatMap((copy) => copy['rclone-config'] ?? []))];
  const places = await Promise.all([...folders].map((to) => copyDestination(to, outputs)));

  const problems: string[] = [];
  const preparing = (place: Destination): Step => ({
    description: `Make sure that ${NOTIFIER_USER} can write to ${place.folder}`,
    run: () =>
      prepareOutput(place, COPIER).catch((error) => {
        if (!(error instanceof Fault)) throw error;
        problems.push(error.message);
      }),
  });
  const checkingRclone: Step = {
    description: 'Check rclone and its config',
    run: () =>
      void problems.push(...[rcloneProblem(), ...files.map(rcloneConfigProblem)].flatMap((each) => each ?? [])),
  };
  const file = dropIn({ unit: NOTIFIER }, 'copy');
  const steps = [
    ...places.map(preparing),
    ...(places.length > 0 ? writing(file, copyDropIn(places)) : removing(file)),
    ...(copies.length > 0 ? [checkingRclone] : []),
  ];
  const lines = [
    ...places.map(
      ({ folder, mount }) => `Copies    ${folder}${mount ? '' : ", which is on this computer's own drive"}`,
    ),
    ...files.flatMap((each) => rcloneConfigWarning(each) ?? []).map((warning) => `Warning: ${warning}`),
  ];
  return { steps, lines: lines.map(plainText), problems };
}
