// Asks an RTSP camera for its video, follows it if it has moved, and keeps the session alive.
import { LoginRefused, Outage } from '../source.ts';
import { type Camera, Connection, portOf } from './connection.ts';
import type { Fields, Message } from './messages.ts';
import { isRtcpBye } from './rtp.ts';
import { parseSdp, type Track } from './sdp.ts';

const MAX_REDIRECTS = 5;
/** Keep-alives are sent at half the timeout that the camera states, which is clamped between these two. */
const SESSION_TIMEOUT_SECONDS = { min: 1, default: 60 };
/** In our own words, since the camera's may quote a secret path. */
const REASONS: Record<number, string> = {
  404: 'Not Found',
  453: 'Not Enough Bandwidth; it may have too many viewers',
  461: 'Unsupported Transport; let it send RTP over TCP',
  503: 'Service Unavailable',
};

export interface Session {
  readonly video: Track;
  readonly sound: Track | undefined;
  /** Hands over each RTP packet, and rejects when there will be no more. */
  receive(video: Receiver, sound?: Receiver): Promise<never>;
  gaveVideo(): boolean;
}

type Receiver = (packet: Buffer) => void;
/** Which track of sound is wanted, if any. */
type ChooseSound = (sounds: readonly Track[]) => Track | undefined;

class Redirect extends Error {
  readonly location: string;

  constructor(location: string) {
    super();
    this.location = location;
  }
}

/** The session is torn down when `signal` aborts. */
export async function startSession(first: Camera, chooseSound: ChooseSound, signal: AbortSignal): Promise<Session> {
  let camera = first;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    signal.throwIfAborted();
    const attempt = new AbortController();
    signal.addEventListener('abort', () => attempt.abort());
    try {
      return await play(camera, chooseSound, attempt.signal);
    } catch (error) {
      attempt.abort();
      if (!(error instanceof Redirect)) throw error;
      camera = { ...camera, url: redirected(camera.url, error.location) };
    }
  }
  throw new Outage('it redirects without end');
}

async function play(camera: Camera, chooseSound: ChooseSound, signal: AbortSignal): Promise<Session> {
  const connection = await Connection.open(camera, signal);
  const request = async (method: string, uri: string, fields: Fields): Promise<Message> =>
    throwUnlessOk(await connection.request(method, uri, fields));
  const { url } = camera;
  const address = `${url.protocol}//${url.hostname}:${portOf(url)}${url.pathname}${url.search}${url.hash}`;

  // A camera that does not know OPTIONS may still play.
  const options = throwIfRedirect(await connection.request('OPTIONS', address));
  const described = await request('DESCRIBE', address, { Accept: 'application/sdp' });
  const { uri, video, sounds } = parseSdp(described.body, described.header('Content-Base') || address);
  if (!video) throw new Outage('it offers no video');

  const setup = await request('SETUP', video.uri, transport(0));
  const channel = channelIn(setup, 0);
  connection.session = setup.header('Session').split(';')[0]?.trim() || undefined;
  signal.throwIfAborted();
  // Cameras allow few sessions, and some hold one until its timeout.
  signal.addEventListener('abort', () => connection.send('TEARDOWN', uri));
  // A camera that refuses its sound still gives its video.
  const sound = chooseSound(sounds);
  const soundSetup = sound && (await connection.request('SETUP', sound.uri, transport(2)).catch(ignoreLoginRefused));
  const soundChannel = soundSetup?.status === 200 ? channelIn(soundSetup, 2) : undefined;
  await request('PLAY', uri, { Range: 'npt=0.000-' });

  const method = options.header('Public').includes('GET_PARAMETER') ? 'GET_PARAMETER' : 'OPTIONS';
  keepAlive(() => connection.request(method, uri), setup, signal);
  let gaveVideo = false;
  const receive: Session['receive'] = (onVideo, onSound) =>
    new Promise((_, reject) => {
      connection.lost.catch(reject);
      connection.receive((from, packet) => {
        gaveVideo ||= from === channel;
        if (from === channel) onVideo(packet);
        else if (from === soundChannel) onSound?.(packet);
        else if (from === channel + 1 && !video.encrypted && isRtcpBye(packet))
          reject(new Outage('it ended the stream'));
      });
    });
  return { video, sound: soundChannel === undefined ? undefined : sound, receive, gaveVideo: () => gaveVideo };
}

function ignoreLoginRefused(error: unknown): undefined {
  if (!(error instanceof LoginRefused)) throw error;
}

const transport = (channel: number): Fields => ({
  Transport: `RTP/AVP/TCP;unicast;interleaved=${channel}-${channel + 1}`,
});
const channelIn = (answer: Message, asked: number): number =>
  Number(/interleaved=(\d+)/.exec(answer.header('Transport'))?.[1] ?? asked);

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
