// Reads a microphone through ffmpeg, and says in plain words why that fails.
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { codeOf, Fault, reasonOf } from '../../base/fault.ts';
import type { Microphone } from '../../capture/sound-card.ts';
import { FfmpegFailure, outputOf } from '../../ffmpeg/run.ts';
import { TRACK } from './timeline.ts';

/**
 * Throws a `Fault` unless the microphone is free to be opened. That is far cheaper than starting ffmpeg, to which
 * ALSA would report a forbidden card as a missing one. `permit` is the cure for that.
 */
export async function checkAccess({ node }: Microphone, permit: string): Promise<void> {
  try {
    await (await open(node, constants.O_RDWR | constants.O_NONBLOCK)).close();
  } catch (error) {
    const code = codeOf(error);
    if (code === 'EACCES' || code === 'EPERM') throw new Fault(`no permission to open the microphone; ${permit}`);
    if (code === 'EBUSY') {
      throw new Fault(`another program, such as PipeWire, holds the microphone; find it with sudo fuser -v ${node}`);
    }
    const cure = 'plug the camera in again or, in a container, pass /dev/snd in';
    throw new Fault(`cannot open ${node} (${reasonOf(error)}); ${cure}`);
  }
}

/** Little-endian samples of `TRACK`, as they come. It ends only by throwing. */
export async function* samplesFrom({ pcm }: Microphone, signal: AbortSignal): AsyncGenerator<Buffer> {
  // Versions of ffmpeg share no option for the input's channels, so it reads its default of two and mixes them.
  const input = `-nostdin -probesize 32 -f alsa -ar ${TRACK.rate} -i ${pcm}`;
  // Its times are the wall clock's, which may step. They are not used, so samples are counted instead.
  const output = `-af asetpts=N/SR/TB -ac ${TRACK.channels} -flush_packets 1 -f s16le pipe:1`;
  let reason = 'ffmpeg ended';
  try {
    yield* outputOf('ffmpeg', `${input} ${output}`.split(' '), { signal });
  } catch (error) {
    if (!(error instanceof FfmpegFailure)) throw error;
    if (/Unknown input format/.test(error.stderr)) {
      throw new Fault('this ffmpeg was built without ALSA; install a full build: sudo apt install ffmpeg');
    }
    // The last line says only that there was an error.
    reason = /^\[(?:alsa|in#0)[^\]]*\] (.+)/m.exec(error.stderr)?.[1] ?? error.message;
  }
  throw new Fault(`the microphone failed (${reason}); check the camera's cable and power`);
}
