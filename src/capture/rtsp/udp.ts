// One track over UDP: a pair of ports for RTP and RTCP, for a camera that will not send over TCP.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { clock } from '../../base/clock.ts';
import { Outage } from '../source.ts';
import { Reception } from './rtcp.ts';
import { parseRtp } from './rtp.ts';
import type { Track } from './sdp.ts';
import { ReorderingSequence } from './sequence.ts';
import { type Ends, pairIn, type TrackListener, type Transport } from './transport.ts';

/** A keyframe comes in one burst. The kernel gives no more than its net.core.rmem_max. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;
const [TICK_MS, REPORT_EVERY_MS] = [50, 4000];
const MAX_TRIES = 50;
/** An RTP header and nothing else. Sent first, it opens a firewall to the camera's packets. */
const EMPTY_RTP = Buffer.of(0x80, ...Array<number>(11).fill(0));

async function bound(address: string, port: number): Promise<Socket | undefined> {
  const socket = createSocket({ type: isIPv6(address) ? 'udp6' : 'udp4', recvBufferSize: RECEIVE_BUFFER_BYTES });
  try {
    await once(socket.bind(port, address), 'listening');
    // An error is the camera's answer to a report, and says nothing of its video.
    return socket.on('error', () => {});
  } catch {
    socket.close();
  }
}

/** RTP has an even port, and RTCP the next. */
async function boundPair(address: string): Promise<[rtp: Socket, rtcp: Socket]> {
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    const first = await bound(address, 0);
    const port = first?.address().port ?? 0;
    const second = first && (await bound(address, port ^ 1));
    if (first && second) return port % 2 === 0 ? [first, second] : [second, first];
    first?.close();
  }
  throw new Outage('it sends only over UDP, and no UDP port can be opened here');
}

export async function udpTransport(
  track: Track,
  { local, remote }: Ends,
  listener: TrackListener,
  signal: AbortSignal,
): Promise<Transport> {
  const [rtp, rtcp] = await boundPair(local);
  const reception = new Reception(track.rate || 90_000);
  const sequence = new ReorderingSequence((packet, lost) => {
    reception.count(packet, lost, clock.monotonicMs());
    listener.rtp(packet, lost);
  });
  const guarded = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      listener.fail(error);
    }
  };
  const timers = [setInterval(guarded, TICK_MS, () => sequence.tick(clock.monotonicMs()))];
  const close = (): void => {
    timers.forEach(clearInterval);
    for (const socket of [rtp, rtcp]) socket.close();
  };
  if (signal.aborted) close();
  signal.throwIfAborted();
  signal.addEventListener('abort', close);

  // Only the camera is listened to, or anyone on the network could send us pictures.
  const senders = [remote];
  rtp.on('message', (bytes, { address }) => {
    const packet = senders.includes(address) ? parseRtp(bytes) : undefined;
    if (packet && listener.accepts(packet)) guarded(() => sequence.push(packet, clock.monotonicMs()));
  });
  rtcp.on('message', (bytes, { address }) => {
    if (!senders.includes(address)) return;
    reception.readRtcp(bytes, clock.monotonicMs());
    listener.rtcp(bytes);
  });
  const { port } = rtp.address();
  return {
    offer: `RTP/AVP;unicast;client_port=${port}-${port + 1}`,
    accept(answer) {
      senders.push(...(/source=([^;]+)/.exec(answer)?.slice(1) ?? []));
      const [rtpPort, rtcpPort] = pairIn(answer, 'server_port', 0);
      if (![rtpPort, rtcpPort].every((each) => each > 0 && each < 65_536)) return;
      const report = (): void => rtcp.send(reception.report(clock.monotonicMs()), rtcpPort, remote);
      rtp.send(EMPTY_RTP, rtpPort, remote);
      report();
      timers.push(setInterval(report, REPORT_EVERY_MS));
    },
  };
}
