// A root folder with what Linux shows of USB webcams and their sound cards.
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { scratch } from './folders.js';

export function usbSysfs() {
  const root = scratch();
  const at = (...parts) => {
    const path = join(root, ...parts);
    mkdirSync(dirname(path), { recursive: true });
    return path;
  };
  /** Ports are such as 1-2, or 1-2/1-2.1 behind a hub. */
  const interfaceOf = (port, number) => `sys/devices/usb1/${port}/${port.split('/').at(-1)}:1.${number}`;
  return {
    root,
    /** Returns a link to the device, as udev makes one. */
    camera(port, node) {
      mkdirSync(at(interfaceOf(port, 0)));
      symlinkSync(at(interfaceOf(port, 0)), at('sys/class/video4linux', node, 'device'));
      writeFileSync(at('dev', node), '');
      symlinkSync(node, at('dev', `link-${node}`));
      return at('dev', `link-${node}`);
    },
    card(port, number, devices = ['D0c']) {
      for (const device of devices) {
        mkdirSync(at(interfaceOf(port, 2), `sound/card${number}/pcmC${number}${device}`));
        writeFileSync(at(`dev/snd/pcmC${number}${device}`), '');
      }
    },
  };
}
