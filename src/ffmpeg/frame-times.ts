// Gets the time of each frame from an ffmpeg whose pictures come without one.
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { timingOption } from './capabilities.ts';

const TICKS_PER_SECOND = 90_000;

/** The arguments for an output on pipe:3 that lists the frames, and the first of those for the pictures' own output. */
export async function timedOutputs(): Promise<string[]> {
  // Otherwise ffmpeg repeats or drops frames to even the rate, and rounds their times to that rate.
  const everyFrame = ['-map', '0:v:0', await timingOption(), 'passthrough', '-enc_time_base', `1/${TICKS_PER_SECOND}`];
  return [...everyFrame, ...'-c:v wrapped_avframe -flush_packets 1 -f framecrc pipe:3'.split(' '), ...everyFrame];
}

/** Seconds, from framecrc output, whose lines start with the stream, the dts and the pts. */
export async function* timesIn(list: Readable): AsyncGenerator<number, undefined> {
  for await (const line of createInterface(list)) {
    if (!line.startsWith('#')) yield Number(line.split(',')[2]) / TICKS_PER_SECOND;
  }
}
