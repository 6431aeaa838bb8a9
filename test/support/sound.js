// What can be heard in a video.
import { execFileSync } from 'node:child_process';

const RATE = 16_000;
export const SLICE_SECONDS = 0.02;

/** The pitch of each slice of the file's sound from its time 0 on, to the nearest 100 Hz. Silence is 0. */
export function pitchesIn(file) {
  const output = `-map 0:a -af aresample=${RATE}:async=1:first_pts=0 -ac 1 -f s16le -`.split(' ');
  const bytes = execFileSync('ffmpeg', ['-v', 'error', '-i', file, ...output], { maxBuffer: 1e9 });
  const length = RATE * SLICE_SECONDS;
  return Array.from({ length: Math.floor(bytes.length / 2 / length) }, (_, slice) => {
    const samples = Array.from({ length }, (_, i) => bytes.readInt16LE(2 * (slice * length + i)));
    const loud = samples.filter((sample) => Math.abs(sample) > 3000);
    const crossings = loud.filter((sample, i) => i > 0 && sample * loud[i - 1] < 0).length;
    return 100 * Math.round(crossings / 2 / SLICE_SECONDS / 100);
  });
}

/** For how many seconds this pitch is heard. */
export const secondsOf = (pitch, pitches) => SLICE_SECONDS * pitches.filter((each) => each === pitch).length;
