// The store that the settings ask for.
import type { Settings } from '../settings/schema.ts';
import type { Setup } from '../settings/which-camera.ts';
import { type StoreOptions, StoreWriter } from '../store/writer.ts';
import { neighboursOf } from './other-cameras.ts';

/** The least that a clip shows before and after the motion, in seconds. */
const MARGIN = 2;

export async function createStore({ settings, output: root, service }: Setup): Promise<StoreWriter> {
  const { mount, png, objects } = settings;
  const limits = {
    maxSizeBytes: settings['max-size'],
    maxAgeSeconds: settings['max-age'],
    minFreeBytes: settings['min-free'],
  };
  const video = await videoFor(settings);
  return new StoreWriter({
    root,
    mount,
    png,
    objects,
    video,
    lock: !service,
    ...limits,
    hasNeighbours: neighboursOf(root),
  });
}

async function videoFor(settings: Settings): Promise<StoreOptions['video']> {
  const { before, after, interval, timelapse } = settings;
  if (!settings.clips && timelapse === Infinity) return undefined;
  const { Video } = await import('../store/clips/video.ts');
  // The motion may have begun at any time since the frame before was judged.
  const lead = Math.max(MARGIN, before) + Math.min(interval, MARGIN);
  const clips = settings.clips
    ? { rate: settings['clip-rate'], before: lead, after: Math.max(MARGIN, after) }
    : undefined;
  return (output, retention) => new Video(output, retention, { clips, timelapse });
}
