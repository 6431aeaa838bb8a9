import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect } from 'vitest';
import { fragmentsIn } from '../../src/video/fragment.ts';
import { merged } from '../../src/video/merged.ts';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';

const ffmpeg = (args) => execFileSync('ffmpeg', `-v error ${args}`.split(' '));
const mp4Of = (fragments) => Buffer.concat([fragments[0].header.bytes, ...fragments.map(({ bytes }) => bytes)]);

/** Each packet's track, times, flags and checksum. */
function packetsIn(mp4) {
  const file = join(scratch(), 'video.mp4');
  writeFileSync(file, mp4);
  const args = '-v error -show_data_hash crc32 -show_entries packet=stream_index,pts,dts,flags,data_hash -of csv';
  return String(execFileSync('ffprobe', [...args.split(' '), file]))
    .split('\n')
    .sort();
}

needs('ffmpeg')('joined fragments hold the same packets, in no more room than ffmpeg takes for long ones', async () => {
  const input = '-f lavfi -i testsrc2=s=64x64:r=15:d=4 -f lavfi -i sine=r=8000:d=4 -g 30 -bf 2 -sc_threshold 0';
  const flags = '-movflags empty_moov+delay_moov+default_base_moof+frag_keyframe+skip_trailer -f mp4 -';
  const [short, long] = [250_000, 1_000_000].map((us) => ffmpeg(`${input} -frag_duration ${us} ${flags}`));
  const joined = await Readable.from(merged(fragmentsIn([short], 0))).toArray();
  expect(joined.filter(({ key }) => key).map(({ fromSeconds }) => Math.round(fromSeconds))).toEqual([0, 2]);
  expect(joined.length).toBeLessThanOrEqual(6);
  expect(packetsIn(mp4Of(joined))).toEqual(packetsIn(short));
  expect(mp4Of(joined).length).toBeLessThan(1.01 * long.length);
});
