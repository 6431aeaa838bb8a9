// Makes the moov box of an ordinary MP4, whose tables say where each sample lies and when it is shown.
import { bodyAt, box, boxesIn, Fields, words } from './boxes.ts';
import { type Chunk, type Sample, shownAtSeconds, type Track, timescaleOf, tracksIn } from './fragments.ts';

/** `moov` is the body of a fragmented file's own. The chunks' offsets count from the start of the file. */
export function indexFor(moov: Buffer, chunks: readonly Chunk[], startSeconds: number): Buffer {
  const mvhd = bodyAt(moov, 'mvhd');
  const tracks = tracksIn(moov);
  const traks = boxesIn(moov)
    .filter(({ type }) => type === 'trak')
    .flatMap(({ body }, i) => {
      const own = chunks.filter(({ track }) => track.id === tracks[i]?.id);
      return own[0] ? trakFor(body, own[0].track, own, startSeconds, timescaleOf(mvhd)) : [];
    });
  const duration = Math.max(...traks.map((each) => each.duration));
  return box(
    'moov',
    box('mvhd', withDuration(mvhd, 4, duration)),
    ...traks.map(({ bytes }) => bytes),
    box('udta', bodyAt(moov, 'udta')),
  );
}

/** `duration` is in the movie's ticks. */
function trakFor(
  trak: Buffer,
  track: Track,
  chunks: readonly Chunk[],
  startSeconds: number,
  movieTimescale: number,
): { bytes: Buffer; duration: number } {
  const samples = chunks.flatMap((chunk) => chunk.samples);
  const [first, last] = [samples[0], samples.at(-1)] as [Sample, Sample];
  const inMovie = (seconds: number): number => Math.max(0, Math.ceil(seconds * movieTimescale - 1e-6));
  const endSeconds = samples.reduce(
    (end, each) => Math.max(end, shownAtSeconds(track, each) + each.duration / track.timescale),
    0,
  );
  const duration = inMovie(endSeconds - startSeconds);
  // The track waits for its turn, or skips what lies before the clip's start.
  const lateSeconds = first.decodeTime / track.timescale + track.shiftSeconds - startSeconds;
  const wait = inMovie(lateSeconds);
  const shown = [duration - wait, Math.max(0, Math.round(-lateSeconds * track.timescale)), NORMAL_RATE];
  const edits = wait > 0 ? [[wait, -1, NORMAL_RATE], shown] : [shown];
  const bytes = rebuilt('trak', trak, {
    tkhd: (body) => Buffer.concat([box('tkhd', withDuration(body, 8, duration)), box('edts', table('elst', edits))]),
    edts: () => Buffer.alloc(0),
    mdhd: (body) => box('mdhd', withDuration(body, 4, last.decodeTime + last.duration - first.decodeTime)),
    stbl: (body) => box('stbl', box('stsd', bodyAt(body, 'stsd')), ...sampleTables(chunks, samples)),
  });
  return { bytes, duration };
}

const NORMAL_RATE = 0x10000;
const CONTAINERS = ['mdia', 'minf'];

function rebuilt(type: string, body: Buffer, replace: Partial<Record<string, (body: Buffer) => Buffer>>): Buffer {
  const children = boxesIn(body).map((child) =>
    CONTAINERS.includes(child.type)
      ? rebuilt(child.type, child.body, replace)
      : (replace[child.type]?.(child.body) ?? child.bytes),
  );
  return box(type, ...children);
}

/** The duration comes this many bytes after a header's dates. */
function withDuration(header: Buffer, offset: number, duration: number): Buffer {
  const copy = Buffer.from(header);
  const { at, version } = new Fields(copy).afterDates();
  words(version === 1 ? [0, duration] : [duration]).copy(copy, at + offset);
  return copy;
}

function sampleTables(chunks: readonly Chunk[], samples: readonly Sample[]): Buffer[] {
  // A fragment's last duration was a guess, which the next fragment's time corrects.
  const durations = samples.map(({ decodeTime, duration }, i) =>
    Math.max(1, (samples[i + 1]?.decodeTime ?? decodeTime + duration) - decodeTime),
  );
  const offsets = samples.map(({ compositionOffset }) => compositionOffset);
  const keys = samples.flatMap(({ key }, i) => (key ? [[i + 1]] : []));
  const lengths = chunks.flatMap(({ samples: { length } }, i) =>
    length === chunks[i - 1]?.samples.length ? [] : [[i + 1, length, 1]],
  );
  return [
    table('stts', runLengths(durations)),
    ...(offsets.some(Boolean) ? [table('ctts', runLengths(offsets))] : []),
    ...(keys.length < samples.length ? [table('stss', keys)] : []),
    table('stsc', lengths),
    box('stsz', words([0, 0, samples.length]), words(samples.map(({ size }) => size))),
    table(
      'stco',
      chunks.map(({ offset }) => [offset]),
    ),
  ];
}

const table = (type: string, rows: readonly number[][]): Buffer =>
  box(type, words([0, rows.length]), words(rows.flat()));

function runLengths(values: readonly number[]): number[][] {
  const runs: [count: number, value: number][] = [];
  for (const value of values) {
    const last = runs.at(-1);
    if (last?.[1] === value) last[0]++;
    else runs.push([1, value]);
  }
  return runs;
}
