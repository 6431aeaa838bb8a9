// Packets and descriptions, for the tests that need no socket.
import { parseSdp } from '../../src/capture/rtsp/sdp.ts';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

/** As `parseRtp` gives it. */
export const packet = (fields) => ({
  payloadType: 96,
  marker: false,
  timestamp: 0,
  sequenceNumber: 0,
  ssrc: 1,
  ...fields,
});

/** A track of 'video' or 'audio' with payload type 96. */
export function trackOf(kind, rtpmap, fmtp = '') {
  const sdp = `v=0\r\nm=${kind} 0 RTP/AVP 96\r\na=rtpmap:96 ${rtpmap}\r\na=fmtp:96 ${fmtp}\r\n`;
  const { video, sounds } = parseSdp(sdp, 'rtsp://camera/');
  return video ?? sounds[0];
}
