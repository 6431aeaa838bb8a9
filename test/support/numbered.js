// Frames that say which they are, so that a clip shows what became of each.
import { execFileSync } from 'node:child_process';
import { rgbFrame } from '../../src/image/frame.ts';
import { timing } from './ffmpeg.js';

export const SIZE = { width: 160, height: 128 };
const [BITS, CELL] = [10, 16];
/** Rectangles in the config's terms: the number, which is not motion, and a corner that stays light. */
export const NUMBER = [0, 0, SIZE.width, CELL];
export const CORNER = [128, 96, 32, 32];

/** The number runs along the top in binary. Below it, a bar moves while `moving` and otherwise stands. */
export function numbered(number, moving) {
  const data = Buffer.alloc(SIZE.width * SIZE.height * 3);
  const bar = moving ? 16 + ((number * 3) % 80) : 0;
  for (let y = 0; y < SIZE.height; y++) {
    for (let x = 0; x < SIZE.width; x++) {
      const bit = (number >> Math.floor(x / CELL)) & 1;
      const scene = x >= bar && x < bar + 16 ? 250 : 100 + y;
      data.fill(y < CELL ? 255 * bit : scene, 3 * (y * SIZE.width + x), 3 * (y * SIZE.width + x + 1));
    }
  }
  return rgbFrame(SIZE, data);
}

/** So many frames, of which those from `from` and before `to` move. */
export const visit = (count, from, to) => Array.from({ length: count }, (_, i) => numbered(i, i >= from && i < to));

/** `args` give the rate and the codec. */
export function writeVideo(frames, fps, args, file) {
  const input = `-v error -f rawvideo -pix_fmt rgb24 -s ${SIZE.width}x${SIZE.height} -r ${fps} -i - ${args}`;
  execFileSync('ffmpeg', [...input.split(' '), file], { input: Buffer.concat(frames.map(({ data }) => data)) });
  return file;
}

/** Decodes a clip, failing on any damage. `undo` is the filter that takes it back to the camera's own picture. */
export function watchClip(file, undo = 'null') {
  const run = (program, ...args) => execFileSync(program, ['-v', 'error', ...args], { maxBuffer: 1e9 });
  const output = [
    '-vf',
    `${undo},scale=${SIZE.width}:${SIZE.height}`,
    ...timing('passthrough'),
    ...'-pix_fmt gray -f rawvideo -'.split(' '),
  ];
  const grey = run('ffmpeg', '-xerror', '-i', file, '-enc_time_base', '1/90000', ...output);
  const area = SIZE.width * SIZE.height;
  const frames = Array.from({ length: grey.length / area }, (_, i) => grey.subarray(i * area, (i + 1) * area));
  const bitOf = (frame, bit) => Number(frame[(CELL / 2) * SIZE.width + bit * CELL + CELL / 2] > 128) << bit;
  const { streams } = JSON.parse(run('ffprobe', '-show_streams', '-of', 'json', file));
  const [video, sound] = ['video', 'audio'].map((type) => streams.find(({ codec_type }) => codec_type === type));
  return {
    video,
    sound,
    get times() {
      const shown = run('ffprobe', ...'-select_streams v -show_entries packet=pts_time -of csv=p=0'.split(' '), file);
      return String(shown)
        .trim()
        .split(/\s+/)
        .map(Number.parseFloat)
        .sort((a, b) => a - b);
    },
    fps: frames.length / Number(video.duration),
    numbers: frames.map((frame) => Array.from({ length: BITS }, (_, bit) => bitOf(frame, bit)).reduce((a, b) => a + b)),
    /** The lightest that a rectangle gets in any frame, but for a rim that compression smears. */
    lightest([left, top, width, height]) {
      const rows = (frame) => Array.from({ length: height - 4 }, (_, y) => frame.subarray((top + y + 2) * SIZE.width));
      return Math.max(...frames.flatMap(rows).map((row) => Math.max(...row.subarray(left + 2, left + width - 2))));
    },
  };
}

/** The distinct steps from each number to the next. */
export const steps = (numbers) => [...new Set(numbers.slice(1).map((number, i) => number - numbers[i]))].sort();

/** The footage of an MP4 whose H.264 has a delimiter before each frame, in the order in which a camera sends it. */
export function codedFrames(file) {
  const run = (program, args) => execFileSync(program, ['-v', 'error', '-i', file, ...args.split(' ')]);
  const { packets } = JSON.parse(run('ffprobe', '-show_entries packet=pts_time,flags -of json'));
  const frames = run('ffmpeg', '-c copy -f h264 -')
    .toString('latin1')
    .split(/(?=\0\0\0\cA\t)/);
  return packets.map(({ pts_time, flags }, i) => {
    const [data, key] = [Buffer.from(frames[i], 'latin1'), flags.includes('K')];
    return { format: 'H264', data, key, parameters: key ? 'always the same' : undefined, timestamp: Number(pts_time) };
  });
}
