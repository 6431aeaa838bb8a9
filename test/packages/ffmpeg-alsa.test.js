// The microphone's ffmpeg, whose options differ between versions. ALSA's null device stands in for a card.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { samplesFrom } from '../../src/features/microphone/samples.ts';
import { needs } from '../support/needs.js';
import { fetchProgram, workFolder } from '../support/programs.js';

const work = workFolder();
const test = needs('micromamba');

/** Gives a function that resolves with the first samples of an ALSA device. */
async function reader(version) {
  const config = join(work, 'alsa.conf');
  writeFileSync(config, 'pcm.quiet { type null }\n');
  vi.stubEnv('PATH', await fetchProgram(work, 'ffmpeg', version));
  vi.stubEnv('ALSA_CONFIG_PATH', config);
  onTestFinished(() => vi.unstubAllEnvs());
  return (pcm) => firstOf(samplesFrom({ pcm }, new AbortController().signal));
}

async function firstOf(chunks) {
  for await (const chunk of chunks) return chunk;
}

for (const version of ['7', '9']) {
  test(`ffmpeg ${version} reads an ALSA device, and its reason is given for one that it cannot open`, async () => {
    const read = await reader(version);
    expect((await read('quiet')).length).toBeGreaterThan(0);
    await expect(read('absent')).rejects.toThrow('the microphone failed (cannot open audio device absent');
  });
}

test("conda-forge's ffmpeg 4.1 has no ALSA, and the error says so", async () => {
  await expect((await reader('4.1'))('quiet')).rejects.toThrow('this ffmpeg was built without ALSA');
});
