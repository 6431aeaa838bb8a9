// For codecs that we do not depacketize, we act as an RTSP server on loopback, and relay the packets to ffmpeg.
// ffmpeg learns neither the camera's address nor its login, and receives no RTCP.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { Backlog } from './backlog.ts';
import type { DecoderInput } from './decode.ts';
import { interleaved, type Message, MessageReader, responseTo } from './messages.ts';
import { type Packet, TICKS_PER_SECOND } from './rtp.ts';
import type { Track } from './sdp.ts';

/** ffmpeg probes five seconds of a stream before it outputs any. With timestamps this far apart, that ends quickly. */
const FRAME_TICKS = 5 * TICKS_PER_SECOND;
const MAX_TIMES = 200;

export interface Relay extends DecoderInput {
  push(packet: Packet): void;
  /** The camera's timestamps of the frames that were sent to ffmpeg. Shift one off for each frame that comes out. */
  readonly timesSeconds: number[];
}

export async function relay(
  track: Track,
  intervalSeconds: number,
  backlog: Backlog,
  signal: AbortSignal,
): Promise<Relay> {
  signal.throwIfAborted();
  // Other local users can reach the port, but cannot learn this path: ffmpeg gets it in a playlist, not as an argument.
  const secret = randomUUID();
  const server = createServer((socket) => {
    const disconnect = (): void => void socket.destroy();
    signal.addEventListener('abort', disconnect);
    socket.on('error', disconnect).on('close', () => signal.removeEventListener('abort', disconnect));
    serve(socket, secret, track, () => {
      server.close();
      backlog.stream.pipe(socket);
    });
  });
  await once(server.listen({ host: '127.0.0.1', port: 0, signal }), 'listening', { signal });
  const timesSeconds: number[] = [];
  const restamp = restamper(timesSeconds);
  return {
    timesSeconds,
    args: ['-protocol_whitelist', 'pipe,fd,rtp,tcp,udp', '-analyzeduration', '1', '-f', 'concat', '-safe', '0'],
    input: `file rtsp://127.0.0.1:${(server.address() as AddressInfo).port}/${secret}\n`,
    selectFilter: intervalSeconds > 0 ? firstOfEach(intervalSeconds) : 'null',
    hints: async () => ({ matrix: 'bt601' }),
    push({ bytes, payloadType, timestamp }) {
      // SRTP packets are relayed as they are: their padding is encrypted, and their timestamp is authenticated.
      if (!track.encrypted) {
        if (payloadType !== track.payloadType) return;
        bytes.writeUInt32BE(restamp(timestamp), 4);
      }
      backlog.add(interleaved(0, bytes), true);
    },
  };
}

/**
 * A filter that keeps the first frame in each period of the wall clock. A step of that clock just starts a new period.
 */
function firstOfEach(seconds: number): string {
  return `select='st(1,ld(0));st(0,floor(time(0)/${seconds}));not(eq(ld(0),ld(1)))'`;
}

function restamper(timesSeconds: number[]): (timestamp: number) => number {
  let original = -1;
  let rewritten = 0;
  return (timestamp) => {
    if (timestamp === original) return rewritten;
    original = timestamp;
    rewritten = (rewritten + FRAME_TICKS) >>> 0;
    if (timesSeconds.push(timestamp / TICKS_PER_SECOND) > MAX_TIMES) timesSeconds.shift();
    return rewritten;
  };
}

function serve(socket: Socket, secret: string, track: Track, play: () => void): void {
  const message = (request: Message): void => {
    const [method, uri] = request.head.split(' ');
    if (!uri?.includes(secret)) return void socket.destroy();
    socket.write(answer(method, request, track));
    if (method === 'PLAY') play();
  };
  const reader = new MessageReader({ message, packet: () => {} });
  socket.setNoDelay().on('data', (chunk) => {
    try {
      reader.push(chunk);
    } catch {
      socket.destroy();
    }
  });
}

function answer(method: string | undefined, request: Message, track: Track): Buffer {
  if (method === 'DESCRIBE') return responseTo(request, '200 OK', {}, ['v=0', ...track.lines, ''].join('\r\n'));
  if (method !== 'SETUP') return responseTo(request, '200 OK');
  // Before 5.0 a playlist cannot ask for TCP, but every ffmpeg turns to it when UDP is refused.
  if (!request.header('Transport').includes('/TCP')) return responseTo(request, '461 Unsupported Transport');
  return responseTo(request, '200 OK', { Session: 1, Transport: 'RTP/AVP/TCP;unicast;interleaved=0-1' });
}
