// Which ALSA device is a webcam's own microphone. Cards are numbered as they come, so only sysfs can tell.
import { readdirSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { Fault } from '../base/fault.ts';

export interface Microphone {
  /** Its device file, such as /dev/snd/pcmC1D0c. */
  readonly node: string;
  /** Its ALSA name. With `plughw`, ALSA converts from whatever rate, channels and samples the card has. */
  readonly pcm: string;
}

/** The first capture device on the same USB device as this video device. Throws a `Fault` if there is none. */
export function microphoneOf(camera: string, root = '/'): Microphone {
  for (const card of cardsBeside(camera, root)) {
    for (const name of namesIn(card)) {
      const [, number, device] = /^pcmC(\d+)D(\d+)c$/.exec(name) ?? [];
      if (device) return { node: join(root, 'dev/snd', name), pcm: `plughw:${number},${device}` };
    }
  }
  throw new Fault(`${camera} has no microphone that Linux knows; use a USB webcam that has one, or set sound = false`);
}

/** A USB device such as 1-2 has a folder for each interface, such as 1-2:1.0. Its other folders are other devices. */
function cardsBeside(camera: string, root: string): string[] {
  let usb: string;
  try {
    usb = dirname(realpathSync(join(root, 'sys/class/video4linux', basename(realpathSync(camera)), 'device')));
  } catch {
    return [];
  }
  return namesIn(usb)
    .filter((name) => name.startsWith(`${basename(usb)}:`))
    .flatMap((name) => namesIn(join(usb, name, 'sound')).map((card) => join(usb, name, 'sound', card)));
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort();
  } catch {
    return [];
  }
}
