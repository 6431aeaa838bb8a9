// Finds the ONVIF cameras nearby, by WS-Discovery. The onvif package's own search asks once, on one interface, and takes
// cameras whose firmware has the same id for one, so only its parser is used.
import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { networkInterfaces } from 'node:os';
import { unescape as unescaped } from 'node:querystring';
import { clock } from '../../base/clock.ts';
import { Fault, reasonOf } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import { DEVICE_PATH, reportedParts } from './address.ts';
import { at, bodyOf, listOf, textAt } from './xml.ts';

const [GROUP, PORT] = ['239.255.255.250', 3702];
/** Older cameras answer only to the first, and newer ones need answer only to the second. A probe for both finds neither. */
const TYPES = ['dn:NetworkVideoTransmitter', 'tds:Device'];
/** The wait after each probe. Wi-Fi loses multicast, so there are several. */
const WAITS_MS = [250, 750, 2000];
const MAX = { cameras: 256, answerBytes: 16_384, nameLength: 64 };

export interface NetworkCamera {
  /** For `source`, once a login is added. */
  readonly url: string;
  /** The IPv4 address that the answer came from. */
  readonly host: string;
  /** As the device says, made plain, as is the model. */
  readonly name: string | undefined;
  readonly model: string | undefined;
}

/** Takes 3 s. Nothing is sent but the probes, and no camera is connected to. */
export async function discoverCameras(warn: (problem: string) => void): Promise<NetworkCamera[]> {
  const addresses = Object.entries(networkInterfaces()).flatMap(([name, all = []]) =>
    all.filter(({ family, internal }) => family === 'IPv4' && !internal).map(({ address }) => ({ name, address })),
  );
  if (addresses.length === 0)
    throw new Fault("This computer is on no IPv4 network; connect it to the cameras' network");
  const found = new Map<string, NetworkCamera>();
  const onAnswer = (answer: Buffer, host: string): void => {
    for (const camera of camerasIn(answer, host)) if (found.size < MAX.cameras) found.set(camera.url, camera);
  };
  await Promise.all(
    addresses.map(({ name, address }) =>
      searchFrom(address, onAnswer).catch((error) => warn(`Cannot search on ${name}: ${reasonOf(error)}`)),
    ),
  );
  return [...found.values()].sort((a, b) => a.url.localeCompare(b.url, 'en', { numeric: true }));
}

async function searchFrom(address: string, onAnswer: (answer: Buffer, host: string) => void): Promise<void> {
  const socket = createSocket('udp4').on('message', (answer, from) => onAnswer(answer, from.address));
  try {
    await once(socket.bind(0, address), 'listening');
    socket.setMulticastInterface(address);
    // A repeat has the same id, so that a camera that heard the first need not answer again.
    const probes = TYPES.map((type) => probe(randomUUID(), type));
    for (const waitMs of WAITS_MS) {
      for (const one of probes) {
        await new Promise((sent, failed) => socket.send(one, PORT, GROUP, (error) => (error ? failed : sent)(error)));
      }
      await clock.sleep(waitMs);
    }
  } finally {
    socket.close();
  }
}

const probe = (id: string, type: string): string =>
  [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"',
    ' xmlns:a="http://schemas.xmlsoap.org/ws/2004/08/addressing"',
    ' xmlns:d="http://schemas.xmlsoap.org/ws/2005/04/discovery" xmlns:dn="http://www.onvif.org/ver10/network/wsdl"',
    ' xmlns:tds="http://www.onvif.org/ver10/device/wsdl">',
    `<s:Header><a:MessageID>urn:uuid:${id}</a:MessageID><a:To>urn:schemas-xmlsoap-org:ws:2005:04:discovery</a:To>`,
    '<a:Action>http://schemas.xmlsoap.org/ws/2005/04/discovery/Probe</a:Action></s:Header>',
    `<s:Body><d:Probe><d:Types>${type}</d:Types></d:Probe></s:Body></s:Envelope>`,
  ].join('');

/** The cameras in one answer. Anyone may have sent it, and printers answer too. */
export function camerasIn(answer: Buffer, host: string): NetworkCamera[] {
  if (answer.length > MAX.answerBytes) return [];
  const matches = at(bodyOf(answer.toString()), 'probeMatches', 'probeMatch');
  return listOf(matches).flatMap((match) => {
    const scopes = textAt(match, 'scopes');
    if (!/NetworkVideoTransmitter|onvif:\/\//.test(textAt(match, 'types') + scopes)) return [];
    const url = sourceFor(textAt(match, 'XAddrs').split(/\s+/), host);
    return [{ url, host, name: scope(scopes, 'name'), model: scope(scopes, 'hardware') }];
  });
}

/** An owner will paste this into a shell, so a path is taken only if it is plain. */
function sourceFor(addresses: readonly string[], host: string): string {
  const plain = addresses.filter((address) => reportedParts(address)?.scheme === 'http');
  const own = plain.find((address) => URL.canParse(address) && new URL(address).hostname === host);
  const { port = '', path = '' } = reportedParts(own ?? plain[0] ?? '') ?? {};
  const needsPath = path !== DEVICE_PATH && /^\/[\w./-]{1,100}$/.test(path);
  return `onvif://${host}${[0, 80].includes(Number(port)) ? '' : `:${Number(port)}`}${needsPath ? path : ''}`;
}

/** Some cameras leave the spaces in a name unescaped, so a scope ends only where the next begins. */
function scope(scopes: string, kind: string): string | undefined {
  const start = `onvif://www.onvif.org/${kind}/`;
  const found = scopes.split(/\s(?=\w+:\/\/)/).find((one) => one.startsWith(start));
  return plainText(unescaped(found?.slice(start.length) ?? '')).slice(0, MAX.nameLength) || undefined;
}
