// The least that Node can do with the stream: receive each frame and decode it.  floor.js URL WIDTH HEIGHT rgb|grey
import { connect } from 'node:net';
import { turboJpeg } from '../../dist/image/jpeg/turbo.js';
import { blankPixels, shrunk } from '../../dist/image/pixels.js';

const [url, width, height, colour] = process.argv.slice(2);
const size = { width: Number(width), height: Number(height) };
const target = colour === 'rgb' ? blankPixels(size, 3) : blankPixels(shrunk(size, 4), 1);
const held = Buffer.allocUnsafeSlow(1 << 23);
let [filled, frames] = [0, 0];

function received(length) {
  filled += length;
  for (;;) {
    const head = /Content-Length: (\d+)\r\n\r\n/.exec(held.toString('latin1', 0, Math.min(filled, 200)));
    const start = head && head.index + head[0].length;
    const end = head && start + Number(head[1]);
    if (!head || end > filled) return;
    if (turboJpeg().decode(held.subarray(start, end), target)) frames++;
    filled = held.copy(held, 0, end, filled);
  }
}

const onread = { buffer: () => held.subarray(filled), callback: received };
connect({ host: '127.0.0.1', port: new URL(url).port, onread }).write('GET / HTTP/1.0\r\n\r\n');
process.on('SIGUSR2', () => console.log(frames));
