// A drawn room that someone walks through now and then, for the demo, tests and benchmarks.
import { type RawFrame, rgbFrame } from '../image/frame.ts';
import type { Size } from '../image/pixels.ts';
import type { Recording } from './recording.ts';

type Colour = readonly [red: number, green: number, blue: number];
/** In a room 160 wide and 120 high, whatever the picture's size. */
type Shape = readonly [form: 'box' | 'oval', left: number, top: number, width: number, height: number, colour: Colour];

const ROOM: Shape[] = [
  ['box', 0, 0, 160, 86, [214, 204, 186]],
  ['box', 0, 86, 160, 34, [164, 124, 86]],
  ['box', 0, 83, 160, 3, [238, 234, 226]],
  ['oval', 36, 96, 90, 19, [150, 70, 62]],
  ['box', 10, 24, 30, 62, [238, 234, 226]],
  ['box', 12, 26, 26, 60, [122, 88, 60]],
  ['oval', 33, 56, 3, 3, [226, 196, 110]],
  ['box', 92, 16, 48, 36, [244, 242, 236]],
  ['box', 94, 18, 44, 32, [158, 202, 236]],
  ['oval', 98, 32, 20, 17, [96, 152, 92]],
  ['box', 115, 18, 2, 32, [244, 242, 236]],
  ['box', 56, 26, 20, 16, [70, 60, 54]],
  ['box', 58, 28, 16, 12, [224, 164, 92]],
  ['box', 88, 62, 58, 18, [86, 122, 116]],
  ['box', 84, 74, 66, 16, [72, 106, 100]],
];

/** The room is empty for the first second of each loop, and again once the walk is over. */
const LOOP_SECONDS = 20;
const WALK_START_SECONDS = 1;
const WALK_SECONDS = 4;

function walker(seconds: number): Shape[] {
  const progress = ((seconds % LOOP_SECONDS) - WALK_START_SECONDS) / WALK_SECONDS;
  if (progress < 0 || progress > 1) return [];
  const x = -12 + 184 * progress;
  const stride = 5 * Math.sin(progress * 28);
  return [
    ['box', x - 4 + stride, 74, 7, 36, [36, 40, 56]],
    ['box', x - 4 - stride, 74, 7, 36, [48, 54, 74]],
    ['oval', x - 11, 38, 22, 46, [34, 64, 128]],
    ['oval', x - 6.5, 24, 13, 14, [58, 42, 34]],
    ['oval', x - 4.5, 27, 11, 13, [206, 158, 126]],
  ];
}

export function drawScene(size: Size, seconds: number): RawFrame {
  const data = Buffer.allocUnsafeSlow(size.width * size.height * 3);
  for (const shape of [...ROOM, ...walker(seconds)]) draw(data, size, shape);
  // A level of sensor noise, so that quiet frames score as a real camera's do.
  let noise = Math.round(seconds * 1000) + 1;
  for (let at = 0; at < data.length; at++) {
    noise = (Math.imul(noise, 1664525) + 1013904223) | 0;
    data[at] = (data[at] ?? 0) + ((noise >>> 16) % 3) - 1;
  }
  return rgbFrame(size, data);
}

function draw(data: Buffer, size: Size, [form, left, top, width, height, colour]: Shape): void {
  const column = (x: number): number => Math.max(0, Math.min(size.width, Math.round((x * size.width) / 160)));
  const first = (top * size.height) / 120;
  const last = ((top + height) * size.height) / 120;
  const fill = Buffer.from(colour);
  for (let y = Math.round(first); y < Math.round(last); y++) {
    const fromMiddle = (2 * (y + 0.5 - first)) / (last - first) - 1;
    const inset = form === 'oval' ? (width / 2) * (1 - Math.sqrt(Math.max(0, 1 - fromMiddle ** 2))) : 0;
    const row = y * size.width;
    data.fill(fill, 3 * (row + column(left + inset)), 3 * (row + column(left + width - inset)));
  }
}

export function demoRecording(size: Size, fps: number, seconds: number): Recording {
  return {
    name: 'the demo scene',
    fps,
    async *frames() {
      for (let index = 0; index < seconds * fps; index++)
        yield { frame: drawScene(size, index / fps), seconds: index / fps };
    },
  };
}
