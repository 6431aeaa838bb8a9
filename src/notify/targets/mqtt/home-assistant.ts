// Home Assistant's device discovery (2024.11 and later): one message that describes every entity of a camera.
import { asciiName } from '../../../base/camera-name.ts';
import { KINDS } from '../../../base/kinds.ts';
import { about } from '../../../base/package.ts';
import type { CopyStatus } from '../../../runtime/status.ts';
import type { WatcherState } from '../target.ts';
import { type RemoteControl, switchEntities } from './remote-control.ts';
import { type ZoneSensor, zoneKey } from './zone-sensors.ts';

/** What the diagnostic entities read from the status topic. */
export function diagnostics({ status, unresponsive }: WatcherState, hasCopies = false) {
  const { camera = null, disk = null, lens = null, copy = null } = status?.problems ?? {};
  return {
    state: status?.state ?? 'stopped',
    unresponsive,
    armed: status?.armed ?? null,
    muted: status?.muted ?? null,
    problems: {
      camera,
      disk,
      lens,
      ...(status?.objects && { objects: status.problems.objects ?? null }),
      ...(hasCopies && { copy }),
    },
    score: status ? Math.round(status.score) : null,
    saved: status?.saved ?? null,
    dropped: status?.dropped ?? null,
    free: status?.free ?? null,
    ...(hasCopies && { copies: copyFigures(status?.copies) }),
  };
}

/** Each figure is that of the copy for which it is worst, and null while none is known. */
function copyFigures(copies: readonly CopyStatus[] = []) {
  const worst = (field: 'behindSeconds' | 'waiting' | 'lost'): number | null =>
    copies.length > 0 ? Math.round(Math.max(...copies.map((copy) => copy[field]))) : null;
  return { behindSeconds: worst('behindSeconds'), waiting: worst('waiting'), lost: worst('lost') };
}

/** Whether an announcement has the entities of copies. */
export const announcesCopies = (announcement: Buffer): boolean => announcement.includes('"copy_behind":');

/** Home Assistant passes over a discovery topic that has other characters in its id. */
const idOf = (name: string): string => `mywebcam_${asciiName(name).replace(/[^\w-]/g, '_')}`;

export const discoveryTopic = (prefix: string, name: string): string => `${prefix}/device/${idOf(name)}/config`;

/** The entities that depend on settings. One is 'gone' where it is off, and the broker shows that it was on. */
export interface Extras {
  readonly picture: boolean;
  readonly objects: 'on' | 'off' | 'gone';
  readonly copies?: 'on' | 'off' | 'gone';
  readonly switches?: RemoteControl['mode'];
  readonly zones: readonly ZoneSensor[];
  /** The topics of zones that have left the config. */
  readonly formerZones: readonly string[];
  /** The camera's page in the viewer. */
  readonly link: string | undefined;
}

const ICONS = { person: 'mdi:walk', vehicle: 'mdi:car', animal: 'mdi:paw' };

/** The messages that announce a camera, in order. `base` is its topic, such as mywebcam/garage. */
export function announcements(name: string, base: string, extras: Extras): string[] {
  const { picture, objects, copies, switches, zones, formerZones, link } = extras;
  const { version } = about();
  const id = idOf(name);
  const online = { topic: `${base}/availability` };
  const watching = {
    topic: `${base}/status`,
    value_template: "{{ 'online' if value_json.state == 'watching' else 'offline' }}",
  };
  const diagnostic = { entity_category: 'diagnostic', state_topic: `${base}/status` };
  const flag = (name: string, device_class: string, condition: string) => {
    const value_template = `{{ 'ON' if value_json.${condition} else 'OFF' }}`;
    return { platform: 'binary_sensor', name, device_class, value_template, ...diagnostic };
  };
  const figure = (name: string, field: string, state_class = 'measurement') => {
    return { platform: 'sensor', name, state_class, value_template: `{{ value_json.${field} }}`, ...diagnostic };
  };
  // A model that is not running must not pass for an empty room.
  const detecting = {
    topic: `${base}/status`,
    value_template:
      "{{ 'online' if value_json.state == 'watching' and value_json.problems.get('objects', 'off') is none else 'offline' }}",
  };
  const visitors = KINDS.map(
    (kind) =>
      [
        kind,
        {
          platform: 'binary_sensor',
          name: kind.replace(/^./, (letter) => letter.toUpperCase()),
          device_class: 'occupancy',
          icon: ICONS[kind],
          state_topic: `${base}/${kind}`,
          availability: [online, detecting],
          availability_mode: 'all',
        },
      ] as const,
  );
  const zoneSensor = ({ name, topic }: ZoneSensor) => ({
    platform: 'binary_sensor',
    name: `Zone ${name}`,
    device_class: 'occupancy',
    state_topic: topic,
    availability: [online, watching],
    availability_mode: 'all',
  });
  const copyEntities = {
    copy: flag('Copy', 'problem', 'problems.copy'),
    copy_behind: {
      ...figure('Copy behind', 'copies.behindSeconds'),
      device_class: 'duration',
      unit_of_measurement: 's',
    },
    copy_waiting: figure('Events waiting to be copied', 'copies.waiting'),
    copy_lost: figure('Events lost before copying', 'copies.lost', 'total_increasing'),
  };
  const entities = {
    motion: {
      platform: 'binary_sensor',
      name: 'Motion',
      device_class: 'motion',
      state_topic: `${base}/motion`,
      // A camera that is not watching must not pass for a quiet room.
      availability: [online, watching],
      availability_mode: 'all',
    },
    ...(objects === 'on' && Object.fromEntries(visitors)),
    ...Object.fromEntries(zones.map((zone) => [zoneKey(zone.topic), zoneSensor(zone)])),
    ...(picture && {
      picture: { platform: 'image', name: 'Picture', image_topic: `${base}/picture`, content_type: 'image/jpeg' },
    }),
    ...(switches === 'on' && switchEntities(base)),
    camera: flag('Camera', 'connectivity', "state == 'watching' or value_json.armed == false"),
    watcher: flag('Watcher', 'problem', 'unresponsive'),
    disk: flag('Disk', 'problem', 'problems.disk'),
    lens: flag('Lens', 'tamper', 'problems.lens'),
    score: figure('Score', 'score'),
    saved: figure('Pictures saved', 'saved', 'total_increasing'),
    dropped: figure('Frames dropped', 'dropped', 'total_increasing'),
    free: {
      ...figure('Free space', 'free'),
      device_class: 'data_size',
      unit_of_measurement: 'GB',
      value_template: '{{ None if value_json.free is none else (value_json.free / 1000000000) | round(2) }}',
    },
    ...(copies === 'on' && copyEntities),
  };
  const components = Object.entries(entities).map(([key, entity]) => [
    key,
    { unique_id: `${id}_${key}`, availability: [online], ...entity },
  ]);
  const config = {
    device: { identifiers: [id], name, model: 'mywebcam', sw_version: version, configuration_url: link },
    origin: { name: 'mywebcam', sw_version: version },
    components: Object.fromEntries(components),
    qos: 1,
  };
  // An entity that is merely left out stays. It goes when it is named with only its platform, and then left out.
  const gone = {
    ...(!picture && { picture: { platform: 'image' } }),
    ...(switches === 'gone' && { armed: { platform: 'switch' }, muted: { platform: 'switch' } }),
    ...(objects === 'gone' && Object.fromEntries(KINDS.map((kind) => [kind, { platform: 'binary_sensor' }]))),
    ...(copies === 'gone' &&
      Object.fromEntries(Object.entries(copyEntities).map(([key, { platform }]) => [key, { platform }]))),
    ...Object.fromEntries(formerZones.map((topic) => [zoneKey(topic), { platform: 'binary_sensor' }])),
  };
  const removal = { ...config, components: { ...config.components, ...gone } };
  return (Object.keys(gone).length > 0 ? [removal, config] : [config]).map((each) => JSON.stringify(each));
}
