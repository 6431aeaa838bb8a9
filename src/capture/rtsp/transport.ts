// How a track's packets come: interleaved on the RTSP connection, or else over UDP.
import type { Connection } from './connection.ts';
import { type Packet, parseRtp } from './rtp.ts';
import { type OnPacket, OrderedSequence } from './sequence.ts';

export interface TrackListener {
  /** Whether a packet is numbered with the track's own. */
  accepts(packet: Packet): boolean;
  /** In order. It may throw. */
  readonly rtp: OnPacket;
  rtcp(bytes: Buffer): void;
  fail(error: unknown): void;
}

export interface Transport {
  /** The Transport header for SETUP. */
  readonly offer: string;
  /** Takes that header of the camera's answer. */
  accept(answer: string): void;
}

/** The IP addresses of the RTSP connection. */
export interface Ends {
  readonly local: string;
  readonly remote: string;
}

/** The channels or ports that a Transport header names for RTP and RTCP. RTCP has the next, unless it says otherwise. */
export function pairIn(header: string, name: 'interleaved' | 'server_port', usual: number): [number, number] {
  const [, rtp = usual, rtcp = rtp + 1] =
    new RegExp(`${name}=(\\d+)(?:-(\\d+))?`).exec(header)?.filter(Boolean).map(Number) ?? [];
  return [rtp, rtcp];
}

/** `channel` is asked for, and the camera may choose another. `sequences` are those of the session's tracks. */
export function interleavedTransport(
  connection: Connection,
  channel: number,
  listener: TrackListener,
  sequences: OrderedSequence[],
): Transport {
  const sequence = new OrderedSequence(listener.rtp);
  return {
    offer: `RTP/AVP/TCP;unicast;interleaved=${channel}-${channel + 1}`,
    accept(answer) {
      const [rtp, rtcp] = pairIn(answer, 'interleaved', channel);
      sequences.push(sequence);
      connection.listen(rtcp, listener.rtcp);
      connection.listen(rtp, (bytes) => {
        const packet = parseRtp(bytes);
        if (!packet) return;
        for (const each of sequences) {
          if (each === sequence && listener.accepts(packet)) each.push(packet);
          else each.passOver(packet);
        }
      });
    },
  };
}
