// Makes one fragment of several that follow each other, with one run of samples for each track.
import { BOX_HEADER_BYTES, bodyAt, box, words } from './boxes.ts';
import { chunksIn, NOT_KEY, type Sample, TFHD, TRUN, type Track } from './fragments.ts';

const BASE_IS_MOOF = 0x20000;
const VERSION_1 = 0x1000000;
/** A sample's flags, which also say whether it depends on others. */
const FLAGS = { key: 0x2000000, other: 0x1000000 | NOT_KEY };

interface Run {
  readonly track: Track;
  readonly samples: readonly Sample[];
  readonly media: readonly Buffer[];
}

/** Samples of tracks that are not among `kept` are left out. */
export function joinFragments(fragments: readonly Buffer[], tracks: readonly Track[], kept = tracks): Buffer {
  const chunks = fragments.flatMap((bytes) =>
    chunksIn(bodyAt(bytes, 'moof'), tracks).map(({ track, offset, samples }) => {
      return { track, samples, media: bytes.subarray(offset, offset + sizeOf(samples)) };
    }),
  );
  const runs = kept.flatMap((track): Run[] => {
    const own = chunks.filter((chunk) => chunk.track === track);
    const samples = own.flatMap((chunk) => chunk.samples);
    return samples.length > 0 ? [{ track, samples, media: own.map(({ media }) => media) }] : [];
  });
  const number = box('mfhd', bodyAt(fragments[0] ?? Buffer.alloc(0), 'moof', 'mfhd'));
  const moofWith = (mediaOffset: number): Buffer => {
    const offsetOf = (index: number): number =>
      mediaOffset + sizeOf(runs.slice(0, index).flatMap((run) => run.samples));
    return box('moof', number, ...runs.map((run, index) => trafFor(run, offsetOf(index))));
  };
  const moof = moofWith(moofWith(0).length + BOX_HEADER_BYTES);
  return Buffer.concat([moof, box('mdat', ...runs.flatMap(({ media }) => media))]);
}

const sizeOf = (samples: readonly Sample[]): number => samples.reduce((sum, { size }) => sum + size, 0);
const flagsOf = ({ key }: Sample): number => (key ? FLAGS.key : FLAGS.other);

/** What all samples share is stated once. */
function trafFor({ track, samples }: Run, offset: number): Buffer {
  const [first, last] = [samples[0], samples.at(-1)] as [Sample, Sample];
  // A fragment's own time may not be quite where the one before ended, so the durations come from the times.
  const durations = samples.map(({ decodeTime, duration }, i) =>
    Math.max(0, (samples[i + 1]?.decodeTime ?? decodeTime + duration) - decodeTime),
  );
  const varies = {
    duration: durations.some((duration) => duration !== last.duration),
    flags: samples.slice(1).some(({ key }) => key !== last.key),
    offset: samples.some(({ compositionOffset }) => compositionOffset !== 0),
  };
  const hasFirstFlags = !varies.flags && first.key !== last.key;
  const runFlags =
    TRUN.offset |
    TRUN.size |
    (hasFirstFlags ? TRUN.firstFlags : 0) |
    (varies.duration ? TRUN.duration : 0) |
    (varies.flags ? TRUN.flags : 0) |
    (varies.offset ? TRUN.compositionOffset : 0) |
    (samples.some(({ compositionOffset }) => compositionOffset < 0) ? VERSION_1 : 0);
  const fields = samples.flatMap((sample, i) => [
    ...(varies.duration ? [durations[i] ?? 0] : []),
    sample.size,
    ...(varies.flags ? [flagsOf(sample)] : []),
    ...(varies.offset ? [sample.compositionOffset] : []),
  ]);
  return box(
    'traf',
    box('tfhd', words([BASE_IS_MOOF | TFHD.duration | TFHD.flags, track.id, last.duration, flagsOf(last)])),
    box('tfdt', words([VERSION_1, Math.floor(first.decodeTime / 2 ** 32), first.decodeTime])),
    box('trun', words([runFlags, samples.length, offset, ...(hasFirstFlags ? [flagsOf(first)] : []), ...fields])),
  );
}
