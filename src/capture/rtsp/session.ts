// Asks an RTSP camera for its video, follows it if it has moved, and keeps the session alive.
import { LoginRefused, Outage } from '../source.ts';
import { withoutSecrets } from '../trace.ts';
import { type Camera, Connection, portOf } from './connection.ts';
import type { Fields, Message } from './messages.ts';
import { isBye } from './rtcp.ts';
import { baseOf, parseSdp, type Track } from './sdp.ts';
import type { OnPacket, OrderedSequence } from './sequence.ts';
import { interleavedTransport, type TrackListener, type Transport } from './transport.ts';

const MAX_REDIRECTS = 5;
/** Keep-alives are sent at half the timeout that the camera states, which is clamped between these two. */
const SESSION_TIMEOUT_SECONDS = { min: 1, default: 60 };
const UNSUPPORTED_TRANSPORT = 461;
/** In our own words, since the camera's may quote a secret path. */
const REASONS: Record<number, string> = {
  404: 'Not Found',
  453: 'Not Enough Bandwidth; it may have too many viewers',
  [UNSUPPORTED_TRANSPORT]: 'Unsupported Transport; let it send RTP over TCP',
  503: 'Service Unavailable',
};

/** What the caller does at each step. Packets may come before the camera has answered PLAY. */
export interface Player {
  onConnected(): void;
  /** Gives the receiver of the video's packets. */
  video(track: Track): Promise<OnPacket>;
  /** Chooses a track of sound, if any is wanted. Without `onPacket`, its packets are discarded. */
  sound(tracks: readonly Track[]): { readonly track: Track; readonly onPacket?: OnPacket } | undefined;
}

export interface Session {
  readonly hasSound: boolean;
  readonly isUdp: boolean;
  /** Rejects when there will be no more packets. */
  readonly ended: Promise<never>;
}

class Redirect extends Error {
  readonly location: string;

  constructor(location: string) {
    super();
    this.location = location;
  }
}

/** Some cameras hang up once they have refused TCP. The next connection then asks for UDP at once. */
class HungUp extends Error {
  readonly onVideo: OnPacket;

  constructor(onVideo: OnPacket) {
    super();
    this.onVideo = onVideo;
  }
}

/** The session is torn down when `signal` aborts. */
export async function startSession(first: Camera, player: Player, signal: AbortSignal): Promise<Session> {
  let camera = first;
  let hungUp: HungUp | undefined;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    signal.throwIfAborted();
    const attempt = new AbortController();
    signal.addEventListener('abort', () => attempt.abort());
    try {
      return await play(camera, player, attempt.signal, hungUp);
    } catch (error) {
      attempt.abort();
      if (error instanceof HungUp) hungUp = error;
      else if (error instanceof Redirect) {
        const url = redirected(camera.url, error.location);
        camera = { ...camera, url, trace: camera.trace && withoutSecrets(url, camera.trace) };
        hungUp = undefined;
      } else throw error;
    }
  }
  throw new Outage('it redirects without end');
}

async function play(camera: Camera, player: Player, signal: AbortSignal, hungUp: HungUp | undefined): Promise<Session> {
  const connection = await Connection.open(camera, signal);
  player.onConnected();
  const request = async (method: string, uri: string, fields: Fields): Promise<Message> =>
    throwUnlessOk(await connection.request(method, uri, fields));
  const { url } = camera;
  const address = `${url.protocol}//${url.hostname}:${portOf(url)}${url.pathname}${url.search}${url.hash}`;

  // A camera that does not know OPTIONS may still play.
  const options = throwIfRedirect(await connection.request('OPTIONS', address));
  const described = await request('DESCRIBE', address, { Accept: 'application/sdp' });
  const base = baseOf(described.header('Content-Base') || described.header('Content-Location'), address);
  const { uri, video, sounds } = parseSdp(described.body, base);
  if (!video) throw new Outage('it offers no video');

  let isUdp = hungUp !== undefined;
  const sequences: OrderedSequence[] = [];
  const transportFor = async (track: Track, channel: number, listener: TrackListener): Promise<Transport> =>
    isUdp
      ? (await import('./udp.ts')).udpTransport(track, connection.ends, listener, signal)
      : interleavedTransport(connection, channel, listener, sequences);
  const onVideo = listenerOf(video, connection, hungUp?.onVideo ?? (await player.video(video)));
  let setup = await setUp(connection, video, await transportFor(video, 0, onVideo));
  // What began encrypted stays so.
  if (!isUdp && refusesTcp(setup) && url.protocol === 'rtsp:') {
    isUdp = true;
    connection.session = sessionIn(setup);
    setup = await setUp(connection, video, await transportFor(video, 0, onVideo)).catch((error) => {
      throw error instanceof LoginRefused ? error : new HungUp(onVideo.rtp);
    });
  }
  connection.session = sessionIn(throwUnlessOk(setup));
  signal.throwIfAborted();
  // Cameras allow few sessions, and some hold one until its timeout.
  signal.addEventListener('abort', () => connection.send('TEARDOWN', uri));

  // A camera that refuses its sound, or ends it, still gives its video.
  const sound = player.sound(sounds);
  const onSound = sound && { ...listenerOf(sound.track, connection, sound.onPacket ?? (() => {})), rtcp: () => {} };
  const soundSetup =
    sound &&
    onSound &&
    (await setUp(connection, sound.track, await transportFor(sound.track, 2, onSound)).catch(ignoreLoginRefused));
  await request('PLAY', uri, { Range: 'npt=0.000-' });

  const method = options.header('Public').includes('GET_PARAMETER') ? 'GET_PARAMETER' : 'OPTIONS';
  keepAlive(() => connection.request(method, uri), setup, signal);
  return { hasSound: soundSetup?.status === 200, isUdp, ended: connection.lost };
}

/** Tries each way to read the track's address, for as long as the camera does not know it. */
async function setUp(
  connection: Connection,
  { uris: [first, ...others] }: Track,
  transport: Transport,
): Promise<Message> {
  const ask = (uri: string): Promise<Message> => connection.request('SETUP', uri, { Transport: transport.offer });
  let answer = await ask(first);
  for (const uri of others)
    if ((answer.status ?? 0) >= 400 && answer.status !== UNSUPPORTED_TRANSPORT) answer = await ask(uri);
  if (answer.status === 200) transport.accept(answer.header('Transport'));
  return answer;
}

/** Some cameras say yes, and name a transport over UDP. */
function refusesTcp(answer: Message): boolean {
  const transport = answer.header('Transport');
  return answer.status === UNSUPPORTED_TRANSPORT || (/_port=/.test(transport) && !/TCP|interleaved/i.test(transport));
}

const sessionIn = (answer: Message): string | undefined => answer.header('Session').split(';')[0]?.trim() || undefined;

function listenerOf(track: Track, connection: Connection, rtp: OnPacket): TrackListener {
  let ssrc: number | undefined;
  const fail = (error: unknown): void => connection.fail(error);
  return {
    // A camera may slip other data in, such as its own detections. That takes a number only if it has the same source.
    accepts(packet) {
      if (packet.payloadType === track.payloadType) ssrc = packet.ssrc;
      return packet.ssrc === (ssrc ?? packet.ssrc);
    },
    rtp,
    rtcp: (bytes) => !track.encrypted && isBye(bytes) && fail(new Outage('it ended the stream')),
    fail,
  };
}

function ignoreLoginRefused(error: unknown): undefined {
  if (!(error instanceof LoginRefused)) throw error;
}

function keepAlive(ping: () => Promise<unknown>, setup: Message, signal: AbortSignal): void {
  signal.throwIfAborted();
  const statedSeconds =
    Number(/timeout *= *(\d+)/i.exec(setup.header('Session'))?.[1]) || SESSION_TIMEOUT_SECONDS.default;
  const seconds = Math.min(Math.max(statedSeconds, SESSION_TIMEOUT_SECONDS.min), SESSION_TIMEOUT_SECONDS.default) / 2;
  // A refused login is not tried again. The video may well go on, and if not, the next connection says why.
  const timer = setInterval(() => ping().catch(() => clearInterval(timer)), seconds * 1000);
  signal.addEventListener('abort', () => clearInterval(timer));
}

function throwIfRedirect(answer: Message): Message {
  const { status = 0 } = answer;
  if (status >= 300 && status < 400 && answer.header('Location')) throw new Redirect(answer.header('Location'));
  return answer;
}

function throwUnlessOk(answer: Message): Message {
  const { status = 0 } = throwIfRedirect(answer);
  if (status >= 300) throw new Outage(`it answered ${status} ${REASONS[status] ?? ''}`.trim());
  return answer;
}

/** The login goes only to the same host, and what began encrypted stays so. */
function redirected(from: URL, location: string): URL {
  const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!to?.hostname || !/^rtsps?:$/.test(to.protocol)) throw new Outage('it redirects to something other than RTSP');
  if (from.protocol === 'rtsps:' && to.protocol === 'rtsp:') throw new Outage('it redirects from rtsps:// to rtsp://');
  if (to.hostname.toLowerCase() === from.hostname.toLowerCase() && !to.username) {
    to.username = from.username;
    to.password = from.password;
  }
  return to;
}
