// An RTSP camera with the habits of cheap ones. It loops H.264 that has a delimiter before each frame.
import { createServer } from 'node:net';

const [DELIMITER, SPS, PPS, FRAGMENT] = [9, 7, 8, 28];
const typeOf = (unit) => unit[0] & 31;

function framesOf(h264) {
  const frames = [];
  for (const text of h264
    .toString('latin1')
    .split(/\0{2,3}\cA/)
    .slice(1)) {
    const unit = Buffer.from(text, 'latin1');
    if (typeOf(unit) === DELIMITER) frames.push([]);
    else frames.at(-1).push(unit);
  }
  return frames;
}

function payloadsOf(unit) {
  if (unit.length < 1400) return [unit];
  const count = Math.ceil((unit.length - 1) / 1398);
  return Array.from({ length: count }, (_, i) => {
    const head = Buffer.of(
      (unit[0] & 0xe0) | FRAGMENT,
      (i === 0 ? 0x80 : 0) | (i === count - 1 ? 0x40 : 0) | typeOf(unit),
    );
    return Buffer.concat([head, unit.subarray(1 + i * 1398, 1 + (i + 1) * 1398)]);
  });
}

function packet(payload, sequence, timestamp, marker) {
  const head = Buffer.from([0x24, 0, 0, 0, 0x80, marker ? 224 : 96, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]);
  head.writeUInt16BE(12 + payload.length, 2);
  head.writeUInt16BE(sequence & 0xffff, 6);
  head.writeUInt32BE(timestamp >>> 0, 8);
  return Buffer.concat([head, payload]);
}

/**
 * It gives its parameter sets in the description alone, unless `inBand`. `clock` gives each frame's time in seconds, `from` is the
 * first frame sent, and `answer` may overrule the answer to a request. It describes a track of `sound` that is
 * 'offered' or 'needed' for the video to flow. `requests` lists what it was sent.
 */
export function cheapRtspCamera(
  h264,
  { fps = 10, clock = (n) => n / fps, from = 0, answer, marks = true, timeout = 60, sound, inBand } = {},
) {
  const frames = framesOf(h264);
  const sets = [SPS, PPS].map((type) => frames[0].find((unit) => typeOf(unit) === type).toString('base64'));
  const sdp = `v=0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=fmtp:96 sprop-parameter-sets=${sets}\r\na=control:v\r\n${sound ? 'm=audio 0 RTP/AVP 0\r\na=control:sound\r\n' : ''}`;

  function play(socket) {
    const began = performance.now();
    let [n, sequence] = [0, 0];
    const timer = setInterval(() => {
      for (; n <= ((performance.now() - began) / 1000) * fps; n++) {
        const units = frames[(from + n) % frames.length].filter((unit) => inBand || ![SPS, PPS].includes(typeOf(unit)));
        const payloads = units.flatMap(payloadsOf);
        const timestamp = Math.round(90_000 * clock(n));
        const packets = payloads.map((one) => packet(one, sequence++, timestamp, marks && one === payloads.at(-1)));
        socket.write(Buffer.concat(packets));
      }
    }, 250 / fps);
    socket.on('close', () => clearInterval(timer));
  }

  const server = createServer((socket) => {
    let held = sound === 'needed';
    socket
      .on('error', () => {})
      .on('data', (bytes) => {
        for (const request of bytes.toString('latin1').split('\r\n\r\n').slice(0, -1)) {
          server.requests.push(request);
          const body = request.startsWith('DESCRIBE') ? sdp : '';
          const status =
            answer?.(request) ??
            `200 OK\r\nSession: 1;timeout=${timeout}\r\nTransport: RTP/AVP/TCP;${/interleaved=.*/.exec(request) ?? ''}`;
          socket.write(
            `RTSP/1.0 ${status}\r\n${/CSeq: \d+/.exec(request)}\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
          );
          if (/^SETUP \S+sound /.test(request)) held = false;
          if (request.startsWith('PLAY') && !held) play(socket);
        }
      });
  });
  server.requests = [];
  return server;
}
