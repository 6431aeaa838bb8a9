// The steps of an uninstall. Pictures, settings and the user that owns the pictures all stay.
import { Fault } from '../../base/fault.ts';
import { type Instance, instance, setUpInstances } from '../../settings/installed-cameras.ts';
import { removeCopies } from './copy-program.ts';
import { removing, run, type Step, tryRun } from './steps.ts';
import { bootLink, removeUnits, removingDropIns } from './systemd-units.ts';
import { applyRules, ruleFile } from './udev-rule.ts';
import { removingViewerAndNotifier } from './viewer-and-notifier.ts';

/** For one named camera or, without a name, for everything. */
export function planUninstall(name?: string): { instances: Instance[]; steps: Step[] } {
  const all = setUpInstances();
  const instances = name === undefined ? all : all.filter(({ unit }) => unit === instance(name).unit);
  if (name !== undefined && instances.length === 0) {
    throw new Fault(`No camera is installed as ${instance(name).name}; \`mywebcam status\` lists those that are`);
  }
  const steps = [...instances.flatMap(removingCamera), ...(instances.length === all.length ? removingShared() : [])];
  return {
    instances,
    steps: steps.length > 0 ? [...steps, { description: 'Reload systemd and udev', run: reload }] : [],
  };
}

function removingCamera(camera: Instance): Step[] {
  const stop = (): void => {
    tryRun('systemctl', 'stop', camera.unit);
    tryRun('systemctl', 'reset-failed', camera.unit);
  };
  return [
    { description: `Stop ${camera.unit}`, run: stop },
    ...removing(ruleFile(camera), bootLink(camera)),
    ...removingDropIns(camera, ['output', 'name', 'sound', 'camera']),
  ];
}

const removingShared = (): Step[] => [...removingViewerAndNotifier(), ...removeUnits(), ...removeCopies()];

function reload(): void {
  run('systemctl', 'daemon-reload');
  applyRules();
}
