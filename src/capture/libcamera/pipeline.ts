// One run of libcamerasrc, and the frames that come out of it.
import { createInterface } from 'node:readline';
import type { RawFrame } from '../../image/frame.ts';
import { type Run, runGstreamer } from './gstreamer.ts';
import { layoutOf, type Mode } from './modes.ts';

export interface Request {
  /** libcamera's name for the camera. */
  readonly path: string;
  readonly mode: Mode;
  /** Frames a second for the sensor, or undefined to leave that to libcamera. */
  readonly sensorFps: number | undefined;
  /** Frames a second to hand over. */
  readonly fps: number;
}

const LIBCAMERA_DEFAULT_FPS = 30;

export const startPipeline = (request: Request): Run => runGstreamer('gst-launch-1.0', pipeline(request));

/**
 * Uses only core elements, so that no further plugins are needed. Surplus frames are dropped before they are copied.
 */
function pipeline({ path, mode, sensorFps, fps }: Request): string[] {
  const caps = sensorFps ? `${mode.caps},framerate=${sensorFps}/1` : mode.caps;
  // Half a frame of slack, so that a frame that comes a little early is not dropped.
  const gapSeconds = Math.max(0, 1 / fps - 0.5 / (sensorFps ?? LIBCAMERA_DEFAULT_FPS));
  const elements = [
    ['libcamerasrc', `camera-name="${path.replace(/["\\]/g, '\\$&')}"`],
    [caps],
    ['identity', 'silent=false'],
    ['fdsink', 'fd=3', 'sync=true', 'enable-last-sample=false', `throttle-time=${Math.round(gapSeconds * 1e9)}`],
  ];
  return ['--verbose', '--no-fault', ...elements.flatMap((element) => ['!', ...element]).slice(1)];
}

/** Yields frames until the run ends. Each is valid until the next is requested. */
export async function* framesOf({ text, data }: Pick<Run, 'text' | 'data'>, mode: Mode): AsyncGenerator<RawFrame> {
  const first = await firstBuffer(text);
  if (!first) return void data.resume();
  const frame = { ...layoutOf(mode, first.caps, first.length), data: Buffer.allocUnsafeSlow(first.length) };
  let filled = 0;
  for await (const chunk of data as AsyncIterable<Buffer>) {
    for (let at = 0; at < chunk.length; ) {
      const copied = chunk.copy(frame.data, filled, at);
      at += copied;
      filled = (filled + copied) % first.length;
      if (filled === 0) yield frame;
    }
  }
}

/** The data has no frame boundaries, but `identity` prints each buffer's length, which is the same for all. */
async function firstBuffer(text: Run['text']): Promise<{ caps: string; length: number } | undefined> {
  const lines = createInterface({ input: text });
  let caps = '';
  try {
    for await (const line of lines) {
      caps = /identity0.GstPad:sink: caps = (.+)/.exec(line)?.[1] ?? caps;
      const length = Number(/last-message = chain.*?\((\d+) bytes/.exec(line)?.[1]);
      if (length > 0) return { caps, length };
    }
    return undefined;
  } finally {
    lines.close();
    text.resume();
  }
}
