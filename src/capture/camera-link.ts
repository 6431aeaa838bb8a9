// Which sensor an installed link such as /dev/mywebcam stands for.
import { readFileSync, realpathSync } from 'node:fs';
import { NAME_LETTERS } from '../base/camera-name.ts';
import { mainSensorBeside } from './list-cameras.ts';

const LINK = new RegExp(`^/dev/mywebcam(-[${NAME_LETTERS}_-]+)?$`, 'u');

/** A rule that has this key names one sensor of its camera. */
export const SENSOR_KEY = 'ENV{ID_USB_INTERFACE_NUM}';

export const ruleFor = (link: string): string => link.replace(LINK, '/etc/udev/rules.d/90-webcam$1.rules');

/**
 * The device to open for `path`. A rule that was written without its camera attached names no sensor, so udev links
 * whichever sensor comes first. Such a link is resolved to the camera's main sensor. Any other path is returned as it
 * is.
 */
export function sensorBehind(path: string): string {
  if (!LINK.test(path)) return path;
  try {
    if (readFileSync(ruleFor(path), 'utf8').includes(SENSOR_KEY)) return path;
    const linked = realpathSync(path);
    const main = mainSensorBeside(linked)?.device ?? linked;
    return main === linked ? path : main;
  } catch {
    // Either install did not make this link, or the camera is unplugged, which opening it will report.
    return path;
  }
}
