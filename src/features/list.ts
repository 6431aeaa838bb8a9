// Every feature, in the order in which their hooks run. A feature's code is loaded only when it is on.
import { makesVideo, type Settings } from '../settings/schema.ts';
import type { Feature, Host, Mode } from './feature.ts';

interface Entry {
  readonly modes: readonly Mode[];
  /** Without this it is always on. */
  readonly on?: (settings: Settings, host: Host) => boolean;
  readonly load: () => Promise<{ create(host: Host): Feature | Promise<Feature> }>;
}

const LIVE: Mode[] = ['live'];
const SAVING: Mode[] = [...LIVE, 'replay'];
const ALL: Mode[] = [...SAVING, 'dry-run'];

const FEATURES: readonly Entry[] = [
  { modes: LIVE, load: () => import('./arming/feature.ts') },
  { modes: SAVING, on: ({ png }) => png, load: () => import('./monitor-png/feature.ts') },
  { modes: SAVING, on: ({ clips }) => clips, load: () => import('./clips/feature.ts') },
  { modes: SAVING, on: ({ recording }) => recording < Infinity, load: () => import('./recording/feature.ts') },
  {
    modes: LIVE,
    on: (settings, { source }) => makesVideo(settings) && !!(settings['clip-source'] ?? source.large),
    load: () => import('./clip-source/feature.ts'),
  },
  { modes: LIVE, on: ({ sound }) => sound, load: () => import('./microphone/feature.ts') },
  { modes: SAVING, on: ({ timelapse }) => timelapse < Infinity, load: () => import('./timelapse/feature.ts') },
  { modes: SAVING, load: () => import('./picture-health/feature.ts') },
  { modes: ALL, on: ({ objects }) => objects, load: () => import('./objects/feature.ts') },
  { modes: LIVE, load: () => import('./live/feature.ts') },
  { modes: LIVE, load: () => import('./live-video/feature.ts') },
  { modes: LIVE, load: () => import('./evidence/feature.ts') },
  {
    modes: LIVE,
    on: (settings, { setup }) => settings['viewer-edit'] || setup.tuning?.isStored === true,
    load: () => import('./tuning/feature.ts'),
  },
];

export async function loadFeatures(host: Host): Promise<Feature[]> {
  const wanted = FEATURES.filter(({ modes, on }) => modes.includes(host.mode) && (on?.(host.settings, host) ?? true));
  const features: Feature[] = [];
  for (const { create } of await Promise.all(wanted.map(({ load }) => load()))) features.push(await create(host));
  return features;
}
