// Which camera's events go to which target.
import { basename } from 'node:path';
import { boxName } from '../base/box-name.ts';
import { messageOf } from '../base/fault.ts';
import { validSettingsIn } from '../settings/bad-config.ts';
import { instance } from '../settings/installed-cameras.ts';
import type { Settings } from '../settings/schema.ts';
import { type Choice, ownSetup, type Setup, watchedSetups } from '../settings/which-camera.ts';
import { type CopyRoute, copyRoute } from './copy/route.ts';
import type { FilterSettings } from './filters.ts';
import { cameraLink } from './links.ts';
import type { Camera, Message } from './message.ts';
import { commandTarget } from './targets/command.ts';
import { ntfyTarget } from './targets/ntfy.ts';
import type { Target } from './targets/target.ts';
import { webhookTarget } from './targets/webhook.ts';

/** A broker feeds machines, which want every event. */
const MQTT_DELIVERY = { cooldown: 0, timeout: 30, 'give-up': 7200 };

export interface Route extends FilterSettings {
  readonly camera: Camera;
  /** For people. It holds no secret. */
  readonly label: string;
  /** The same from run to run, whatever else in the config changes. */
  readonly key: string;
  readonly on?: readonly Message['event'][];
  /** A person reads it, and wants news more than a full record. */
  readonly forPeople?: boolean;
  readonly daily?: string;
  readonly cooldown: number;
  readonly timeout: number;
  readonly 'give-up': number;
  /** For a test, the target leaves no trace but its message. */
  open(isTest: boolean): Promise<Target>;
}

export type HeartbeatRoute = Settings['heartbeat'][number] & {
  readonly label: string;
  /** All of these must be well. */
  readonly cameras: readonly { readonly camera: Camera; readonly setup: Setup }[];
};

export interface Plan {
  readonly routes: readonly Route[];
  readonly copies: readonly CopyRoute[];
  readonly heartbeats: readonly HeartbeatRoute[];
  /** Why some configs cannot be used. Their cameras are left out, so that a slip in one does not silence the rest. */
  readonly faults: readonly string[];
  /** About settings that are hardly what was meant. */
  readonly warnings: readonly string[];
  readonly logFormat: Settings['log-format'];
  /** The plan as it would be now. */
  reread(): Plan;
}

/** A camera with its settings. `shared` are the first camera's, if this is a further one. */
interface Member {
  readonly camera: Camera;
  readonly setup: Setup;
  readonly shared: Settings | undefined;
}

/** Of all that there is to do. */
export const labelsOf = ({ routes, copies, heartbeats }: Pick<Plan, 'routes' | 'copies' | 'heartbeats'>): string[] =>
  [...routes, ...copies, ...heartbeats].map(({ label }) => label);

export function planFor(choice: Choice): Plan {
  const errors: unknown[] = [];
  const setups = watchedSetups(choice, (fault) => errors.push(fault));
  const shared = setups.some(({ service }) => service?.name) ? sharedSettings(choice, errors) : undefined;
  const cameras = setups.map((setup): Member => {
    const inherited = setup.service?.name ? shared : undefined;
    return { setup, shared: inherited, camera: cameraOf(setup, inherited) };
  });
  const work = {
    routes: cameras.flatMap(routesOf),
    copies: cameras.flatMap(copiesOf),
    heartbeats: heartbeatsOf(cameras),
  };
  if (labelsOf(work).length === 0 && errors.length > 0) throw errors[0];
  const logFormat = setups[0]?.settings['log-format'] ?? 'text';
  const warnings = setups.flatMap((setup) => setup.warnings ?? []);
  return { ...work, faults: [...new Set(errors.map(messageOf))], warnings, logFormat, reread: () => planFor(choice) };
}

/** The first camera's settings, whose targets serve every camera. A mistake elsewhere in its config spares them. */
function sharedSettings({ flags }: Choice, errors: unknown[]): Settings {
  try {
    return ownSetup({ service: true, flags }).settings;
  } catch (error) {
    errors.push(error);
    return validSettingsIn(instance().config);
  }
}

function cameraOf({ settings, output, service }: Setup, shared: Settings | undefined): Camera {
  const suffix = service?.name ? `-${service.name}` : '';
  const box = (shared ?? settings).mqtt?.name ?? boxName();
  const viewerUrl = settings['viewer-url'] ?? shared?.['viewer-url'];
  return {
    name: settings.mqtt?.name ?? `${box}${suffix}`,
    output,
    remoteControl: settings['remote-control'],
    objects: settings.objects,
    zones: [...new Set(settings.zone.map(({ name }) => name))],
    link: viewerUrl && cameraLink(viewerUrl, service?.name),
    copies: settings.copy.length + (shared?.copy.length ?? 0) > 0,
  };
}

/** A shared section may name zones that only the first camera has. That must not silence this one. */
function knownZones({ zones }: FilterSettings, camera: Camera): string[] | undefined {
  const known = zones?.filter((zone) => camera.zones?.includes(zone));
  return known?.length ? known : undefined;
}

/** A camera's own copies, and the first camera's to other places. */
function copiesOf({ camera, setup: { settings, service }, shared }: Member): CopyRoute[] {
  const inherited = (shared?.copy ?? []).filter(({ to }) => settings.copy.every((own) => own.to !== to));
  return [...inherited, ...settings.copy].map((each, i, all) => {
    const route = copyRoute(each, camera);
    const label = service?.name ? `${route.label} for ${service.name}` : route.label;
    // Two sections may share a place, as with different filters.
    const nth = all.slice(0, i).filter(({ to }) => to === each.to).length;
    return { ...route, label, key: `${route.key} ${nth}`, zones: knownZones(each, camera) };
  });
}

/** The first camera's heartbeats speak for every camera, and another camera's for that one alone. */
function heartbeatsOf(members: readonly Member[]): HeartbeatRoute[] {
  const sectionsOf = ({ setup, shared }: Member): Settings['heartbeat'] => [
    ...(shared?.heartbeat ?? []),
    ...setup.settings.heartbeat,
  ];
  const byUrl = new Map(members.flatMap(sectionsOf).map((section) => [section.url, section]));
  return [...byUrl.values()].map((section) => ({
    ...section,
    label: `heartbeat ${new URL(section.url).host}`,
    cameras: members.filter((member) => sectionsOf(member).some(({ url }) => url === section.url)),
  }));
}

/** A camera's own targets, and the first camera's where it has none at the same address. */
function routesOf({ camera, setup: { settings, output, service }, shared }: Member): Route[] {
  const own = targetsIn(settings, camera);
  const inherited = shared ? targetsIn(shared, camera).filter(({ key }) => own.every((each) => each.key !== key)) : [];
  return [...inherited, ...own].map((route, i, all) => {
    // Two targets may share an address, as with different `on` lists, or a host.
    const nth = (field: 'key' | 'label'): string => {
      const earlier = all.slice(0, i).filter((each) => each[field] === route[field]).length;
      return earlier > 0 ? `${route[field]} #${earlier + 1}` : route[field];
    };
    const label = service?.name ? `${nth('label')} for ${service.name}` : nth('label');
    return { ...route, zones: knownZones(route, camera), label, key: `${output} ${nth('key')}` };
  });
}

function targetsIn({ command, webhook, ntfy, apprise, mqtt }: Settings, camera: Camera): Route[] {
  const at = (kind: string, url: string): Pick<Route, 'camera' | 'label' | 'key'> => {
    const { host, pathname, search } = new URL(url);
    return { camera, label: `${kind} ${host}`, key: `${kind} ${host}${pathname}${search}` };
  };
  return [
    ...command.map((each) => ({
      ...each,
      camera,
      label: `command ${basename(each.run[0]?.split(' ')[0] ?? '')}`,
      key: JSON.stringify(each.run),
      open: async () => commandTarget(each),
    })),
    ...webhook.map((each) => ({ ...each, ...at('webhook', each.url), open: async () => webhookTarget(each) })),
    ...ntfy.map((each) => ({ ...each, ...at('ntfy', each.url), forPeople: true, open: async () => ntfyTarget(each) })),
    ...apprise.map((each) => ({
      ...each,
      camera,
      // Even what stands in a host's place may be a token.
      label: `apprise ${each.url.split(':')[0]}`,
      key: `apprise ${each.url}`,
      forPeople: true,
      open: async () => (await import('./targets/apprise.ts')).appriseTarget(each),
    })),
    ...(mqtt ? [mqtt] : []).map((each) => ({
      ...each,
      ...MQTT_DELIVERY,
      ...at('mqtt', each.url),
      // The library costs megabytes, so only those who use it load it.
      open: async (isTest: boolean) => new (await import('./targets/mqtt/target.ts')).MqttTarget(each, camera, isTest),
    })),
  ];
}
