// Which camera an install is for.

import { Fault } from '../../base/fault.ts';
import type { Camera } from '../../capture/list-cameras.ts';
import type { Instance } from '../../settings/installed-cameras.ts';
import { describeMatch, distinguishingMatch, type Match, matchesCamera, overlap, sensorMatch } from './camera-match.ts';

/** An installed rule, and the attached camera that its service watches. */
export interface Claim {
  readonly instance: Instance;
  readonly match: Match;
  readonly camera?: Camera;
}

interface Cameras {
  readonly attached: readonly Camera[];
  /** This instance's rule from an earlier install. */
  readonly own?: Claim;
  readonly others: readonly Claim[];
}

export interface Choice {
  readonly match: Match;
  /** Other instances' rules that would also have matched this camera, narrowed to match only their own. */
  readonly narrowed: readonly Claim[];
}

/** No camera was named, and none is there to take. */
export class NoFreeCamera extends Fault {}

const OR_NETWORK = '--camera network searches the network';

export type Picker = (cameras: readonly Camera[]) => Promise<Camera>;

/** `wanted` is a USB id, a device, "any", or nothing. */
export async function chooseCamera(wanted: string | undefined, cameras: Cameras, pick: Picker): Promise<Choice> {
  const { attached, own, others } = cameras;
  if (wanted?.startsWith('/')) return claim(byDevice(wanted, attached), cameras);
  if (wanted?.toLowerCase() === 'any') return matchAbsentCamera({}, others);
  const asked = wanted === undefined ? {} : { id: usbId(wanted) };
  if (own?.camera && (!wanted || (own.match.id && matchesCamera(own.camera, asked)))) {
    // A rule that was written without seeing the camera learns here which sensor to take.
    return { match: { ...own.match, ...(own.match.id && sensorMatch(own.camera, attached)) }, narrowed: [] };
  }

  const usb = attached.filter((camera) => matchesCamera(camera, asked) && !isSecondarySensor(camera));
  // A capture card or built-in sensor does not replace a USB camera that is unplugged, or that another service has.
  const candidates = usb.length > 0 || wanted || own ? usb : attached.filter(({ standalone }) => standalone);
  const free = candidates.filter((camera) => !claimOn(camera, others));
  if (free[0]) return claim(free.length > 1 ? await pick(free) : free[0], cameras);
  if (own && (!wanted || own.match.id === asked.id)) return { match: own.match, narrowed: [] };
  if (wanted) return matchAbsentCamera(asked, others);
  if (candidates.length === 0) {
    throw new NoFreeCamera(
      `No USB camera is attached: plug one in, or name it with --camera 046d:0825 or --camera any; ${OR_NETWORK}`,
    );
  }
  throw new NoFreeCamera(
    `Every attached camera is watched already: plug one in, or name a device or a USB id with --camera; ${OR_NETWORK}`,
  );
}

/** A camera's secondary sensors are chosen only when --camera names them. */
const isSecondarySensor = ({ sensor }: Camera): boolean => sensor === 'infrared' || sensor === 'extra';

function usbId(wanted: string): string {
  if (/^[\da-f]{4}:[\da-f]{4}$/i.test(wanted)) return wanted.toLowerCase();
  throw new Fault(
    '--camera takes a USB id such as 046d:0825, a device such as /dev/video0, a URL, "network", "libcamera" or "any"',
  );
}

function byDevice(device: string, attached: readonly Camera[]): Camera {
  const camera = attached.find((candidate) => candidate.device === device);
  if (!camera) throw new Fault(`${JSON.stringify(device)} is not a camera; \`mywebcam cameras\` lists them`);
  return camera;
}

const claimOn = (camera: Camera, claims: readonly Claim[]): Claim | undefined =>
  claims.find((other) => other.camera?.device === camera.device);

function claim(camera: Camera, { attached, others }: Cameras): Choice {
  const holder = claimOn(camera, others);
  if (holder) throw new Fault(`${holder.instance.unit} watches ${camera.device} already; choose another camera`);
  const narrowed = others.flatMap((other) =>
    matchesCamera(camera, other.match) && other.camera
      ? [{ ...other, match: distinguishingMatch(other.camera, attached) }]
      : [],
  );
  const taken = others.map((other) => narrowed.find(({ instance }) => instance === other.instance) ?? other);
  const conflicting = taken.find(({ match }) => matchesCamera(camera, match));
  if (conflicting) throw conflictWith(conflicting);
  const matches = taken.map(({ match }) => match);
  return { match: distinguishingMatch(camera, attached, matches), narrowed };
}

function matchAbsentCamera(match: Match, others: readonly Claim[]): Choice {
  const conflicting = others.find((other) => overlap(match, other.match));
  if (conflicting) throw conflictWith(conflicting);
  return { match, narrowed: [] };
}

const conflictWith = ({ instance, match }: Claim): Fault =>
  new Fault(
    `${instance.unit} takes ${describeMatch(match)}, which may be this one: plug both in and leave out --camera`,
  );
