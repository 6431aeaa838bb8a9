// Asks a camera for the addresses of its streams.
import { clock } from '../../base/clock.ts';
import { Fault } from '../../base/fault.ts';
import { counted } from '../../base/text.ts';
import { LoginRefused, Outage } from '../source.ts';
import type { Trace } from '../trace.ts';
import { channelOf, publicName } from '../url.ts';
import { reportedParts, streamUrl } from './address.ts';
import { Client } from './client.ts';
import { Declined, WrongTime } from './faults.ts';
import { channelsOf, chooseProfiles, describeProfile, type Profile, profilesIn } from './profiles.ts';
import { escaped, textAt } from './xml.ts';

export interface Streams {
  readonly small: URL;
  /** Undefined if the small one is all there is. */
  readonly large: URL | undefined;
  /** How many cameras or lenses the device has. */
  readonly channels: number;
  /** For people to read. */
  readonly description: string;
}

/** Throws a `Fault`, or the signal's reason. A wrong password is tried at most twice. */
export async function askForStreams(url: URL, signal: AbortSignal, trace?: Trace): Promise<Streams> {
  const client = new Client(url, signal, trace);
  await readClock(client, trace);
  const ask = (): Promise<Streams> => findServices(client).then(() => fromAnyService(client, url));
  const { port } = client.cam;
  const streams = await ask().catch((error) => {
    // Some cameras tell their local time as UTC, but check a login against the true time. Few say that it was the time.
    const mayBeTime = error instanceof LoginRefused && !client.triedDigest && isTimeZone(client.clockOffsetMs);
    if (!mayBeTime && !(error instanceof WrongTime && !client.triedDigest)) throw error;
    client.clockOffsetMs = 0;
    Object.assign(client.cam, { port });
    return ask();
  });
  trace?.(`ONVIF: ${streams.description}, of channel ${channelOf(url)} of ${streams.channels}`);
  return streams;
}

/** Time zones are whole half hours, nearly all, and up to 14 hours. */
function isTimeZone(offsetMs: number): boolean {
  const minutes = Math.abs(Math.round(offsetMs / 60_000));
  return minutes > 0 && minutes <= 14 * 60 && minutes % 30 === 0;
}

/** A login holds the time, and cameras refuse one that is seconds away from their own. */
async function readClock(client: Client, trace?: Trace): Promise<void> {
  const time = await client
    .ask('GetSystemDateAndTime', (cam, done) => cam.getSystemDateAndTime(done))
    .catch(ifDeclined);
  if (!(time instanceof Date) || Number.isNaN(time.getTime())) return;
  client.clockOffsetMs = time.getTime() - clock.wallMs();
  trace?.(`ONVIF: the camera's clock is off by ${Math.round(client.clockOffsetMs / 1000)} s`);
}

/** The oldest cameras know only GetCapabilities. */
async function findServices(client: Client): Promise<void> {
  await client.ask('GetServices', (cam, done) => cam.getServices(false, done)).catch(ifDeclined);
  if (client.cam.uri?.media || client.cam.uri?.media2) return;
  await client.ask('GetCapabilities', (cam, done) => cam.getCapabilities(done));
}

function ifDeclined(error: unknown): undefined {
  if (!(error instanceof Declined)) throw error;
}

/**
 * Media 2 comes first, since only it can tell of H.265, but some cameras offer it and then fail. The owner's port comes
 * before the one that is reported, which is wrong behind a router.
 */
async function fromAnyService(client: Client, url: URL): Promise<Streams> {
  const { cam } = client;
  const services = (['media2', 'media'] as const).filter((service) => cam.uri?.[service]);
  const reported = services.map((service) => ({ service, port: portIn(textAt(cam.uri, service, 'href')) }));
  const ways = [
    ...services.map((service) => ({ service, port: cam.port })),
    ...reported.filter(({ port }) => port && port !== cam.port),
  ];
  let first: Fault | undefined;
  for (const { service, port } of ways) {
    Object.assign(cam, { port, media2Support: service === 'media2' });
    try {
      return await fromService(client, url);
    } catch (error) {
      if (!(error instanceof Outage)) throw error;
      first ??= error;
      if (!(error instanceof Declined)) break;
    }
  }
  throw first ?? noVideo(url);
}

function portIn(address: string): number | undefined {
  const parts = reportedParts(address);
  return parts?.scheme === 'http' ? Number(parts.port) || 80 : undefined;
}

async function fromService(client: Client, url: URL): Promise<Streams> {
  const channels = channelsOf(profilesIn(await client.read('GetProfiles', (cam, done) => cam.getProfiles(done))));
  if (channels.length === 0) throw noVideo(url);
  const chosen = chooseProfiles(channels[channelOf(url) - 1] ?? []);
  if (!chosen) {
    throw new Fault(
      `${publicName(url)} has only ${counted(channels.length, 'channel')}; lower the number in ?channel=`,
    );
  }
  const { small, large } = chosen;
  const addressOf = async ({ token }: Profile): Promise<URL> => {
    const options = { protocol: 'RTSP', profileToken: escaped(token) } as const;
    const answer = await client.read('GetStreamUri', (cam, done) => cam.getStreamUri(options, done));
    const address = streamUrl(textAt(answer, 'mediaUri', 'uri') || textAt(answer, 'uri'), url);
    if (!address) throw new Declined(`${publicName(url)} names no RTSP stream; turn RTSP on in the camera's settings`);
    return address;
  };
  return {
    small: await addressOf(small),
    large: large && (await addressOf(large)),
    channels: channels.length,
    description: large
      ? `${describeProfile(small)} is analysed, and ${describeProfile(large)} is for video`
      : `${describeProfile(small)} is analysed, and is for video too`,
  };
}

const noVideo = (url: URL): Declined =>
  new Declined(`${publicName(url)} offers no video by ONVIF; turn on a stream in the camera's settings`);
