// The model's own process: a picture in, the sightings in it out. It ends when its parent hangs up.
import { writeFile } from 'node:fs';
import { messageOf } from '../../../base/fault.ts';
import type { Pixels } from '../../../image/pixels.ts';
import type { Sighting } from '../boxes.ts';
import { thingsIn } from './guesses.ts';
import { Layers } from './layers.ts';
import { nanodet } from './nanodet.ts';
import { giveUpNetwork } from './no-network.ts';
import { readFilters } from './weights.ts';

/** `cpu` is in seconds since the process began, and `memory` in bytes. */
export type Answer = { sightings: Sighting[]; cpu: number; memory: number; offline: boolean } | { failure: string };

// Should memory run out, the kernel is to end this process and not the watcher. Where it cannot be asked, no matter.
writeFile('/proc/self/oom_score_adj', '1000', () => {});
const offline = giveUpNetwork();
let layers: Layers | undefined;

function answer(picture: Pixels): Answer {
  try {
    layers ??= new Layers(readFilters());
    const sightings = thingsIn(nanodet(layers, picture));
    const { user, system } = process.cpuUsage();
    return { sightings, cpu: (user + system) / 1e6, memory: process.memoryUsage.rss(), offline };
  } catch (error) {
    return { failure: messageOf(error) };
  }
}

// If the watcher has died meanwhile, there is nobody to tell.
process.on('message', (picture: Pixels) => process.send?.(answer(picture), undefined, undefined, () => {}));
