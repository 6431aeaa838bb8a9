import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { BatchDecoder } from '../../src/capture/rtsp/batch-decoder.ts';
import { codecOf, nalUnitsIn } from '../../src/capture/rtsp/codecs.ts';
import { FrameAssembler } from '../../src/capture/rtsp/frame-assembler.ts';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { SIZE, visit, writeVideo } from '../support/numbered.js';

const [FPS, INTERVAL, COUNT] = [10, 0.5, 150];
const BYTES = 1.5 * SIZE.width * SIZE.height;
const X265 = '-c:v libx265 -x265-params log-level=none:pools=none:scenecut=0:keyint=10';

/** The frames of a video as a camera would send them, and the pictures that all of it decodes to. */
function filmed(format, options) {
  const file = join(scratch(), format === 'H264' ? 'a.h264' : 'a.hevc');
  writeVideo(visit(COUNT, 0, COUNT), FPS, `-pix_fmt yuv420p ${options}`, file);
  const frames = [];
  const keep = (frame) => frames.push({ ...frame, data: Buffer.from(frame.data) });
  const assembler = new FrameAssembler(
    codecOf({ codec: format, parameters: new Map() }),
    [],
    { packets: 0, frames: 0 },
    keep,
  );
  for (const unit of nalUnitsIn(readFileSync(file))) assembler.add(unit, 0);
  const all = execFileSync('ffmpeg', ['-v', 'error', '-i', file, '-f', 'rawvideo', '-'], { maxBuffer: 1e8 });
  return { frames, pictures: Array.from({ length: COUNT }, (_, i) => all.subarray(i * BYTES, (i + 1) * BYTES)) };
}

/** Which of the pictures come out, or -1 for one that is not exactly any, and the share of frames that went in. */
async function through(format, options, { prompt }) {
  const { frames, pictures } = filmed(format, options);
  const [pipe, ending] = [new BatchDecoder(format, INTERVAL), new AbortController()];
  onTestFinished(() => ending.abort());
  const [sent, numbers] = [[], []];
  const reading = (async () => {
    for await (const { data } of pipe.frames(ending.signal))
      numbers.push(pictures.findIndex((one) => one.equals(data)));
  })();
  const { add } = pipe.backlog;
  pipe.backlog.add = (bytes, start) => sent.push(bytes) && add.call(pipe.backlog, bytes, start);
  for (const [n, frame] of frames.entries()) {
    const before = sent.length;
    pipe.push(frame, n / FPS);
    // A frame that is due comes out with no help from later ones.
    if (prompt && sent.length > before) await expect.poll(() => numbers.at(-1), { interval: 5 }).toBe(n);
  }
  pipe.backlog.stream.end();
  await reading;
  const all = Buffer.concat(sent);
  const gaps = numbers.slice(1).map((number, i) => (number - numbers[i]) / FPS);
  return { numbers, gaps, decoded: frames.map(({ data }) => all.includes(data)) };
}

for (const [format, options] of Object.entries({
  H264: '-bf 0 -g 10 -sc_threshold 0 -slices 2',
  H265: `${X265}:bframes=0:open-gop=0`,
})) {
  needs('ffmpeg')(
    `${format} with a keyframe a second is judged exactly, though half of it is not decoded`,
    async () => {
      const { numbers, gaps, decoded } = await through(format, options, { prompt: true });
      expect(numbers).not.toContain(-1);
      expect(numbers.length).toBeGreaterThanOrEqual(COUNT / FPS / INTERVAL - 1);
      expect(Math.max(...gaps)).toBeLessThanOrEqual(INTERVAL + 1 / FPS);
      expect(decoded.slice(100, 140).filter(Boolean).length).toBeLessThanOrEqual(28);
    },
  );
}

for (const [kind, format, options, prompt] of [
  ['B-frames', 'H264', '-bf 2 -g 10', false],
  ['keyframes that later frames look behind', 'H265', `${X265}:bframes=3:open-gop=1`, false],
  ['a strip at a time in place of keyframes', 'H264', '-bf 0 -g 10 -intra-refresh 1', false],
  ['nothing but keyframes', 'H264', '-g 1', true],
]) {
  needs('ffmpeg')(`video with ${kind} gives one exact picture an interval`, async () => {
    const { numbers, gaps } = await through(format, options, { prompt });
    expect(numbers).not.toContain(-1);
    expect(Math.abs(numbers.length - COUNT / FPS / INTERVAL)).toBeLessThanOrEqual(1);
    expect(Math.min(...gaps)).toBeGreaterThan(0);
    expect(Math.max(...gaps)).toBeLessThan(2 * INTERVAL);
  });
}
