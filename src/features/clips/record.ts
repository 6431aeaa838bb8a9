// Records one event, in parts: each is written as it is encoded, and finished as soon as it is known where it ends.
import { Fault } from '../../base/fault.ts';
import { isKey } from '../../image/footage.ts';
import type { VideoFiles } from '../../store/writer.ts';
import { clipPath, PART_SECONDS, unfinished } from '../../store/writer.ts';
import { encode, type Shoot, usable } from '../../video/encode.ts';
import type { Timed } from '../../video/ring.ts';
import type { Take } from '../../video/take.ts';

const TOO_LATE = 'its frames had gone before ffmpeg was free; lower clip-rate or size, or raise event-gap';

export interface Event {
  readonly id: string;
  /** When it began, in the footage's time. */
  readonly seconds: number;
  /** How things stand when a part begins. */
  shoot(): Shoot;
}

interface Part {
  readonly path: string;
  readonly from: number;
  /** The time of the last footage in it. */
  to: number;
}

/** A part that fails is reported to `failed`, and the next is tried in its turn. */
export async function record(
  take: Take,
  event: Event,
  files: VideoFiles,
  failed: (error: unknown) => void,
): Promise<void> {
  const numberOf = ({ seconds }: Timed): number => Math.max(0, Math.floor((seconds - event.seconds) / PART_SECONDS));
  const startsPart = (timed: Timed, after: number): boolean =>
    numberOf(timed) > after && isKey(timed.footage) && usable(timed.footage) !== undefined;
  // A part that ends in a long pause is cut short, or dropped, unless the motion resumes.
  const undecided: Part[] = [];
  const finishing: Promise<void>[] = [];
  const finishDecided = (over: boolean): void => {
    for (let [part] = undecided; part && (over || part.to <= take.until); [part] = undecided) {
      undecided.shift();
      finishing.push(files.finish(part.path, part.to > take.until ? take.until - part.from : Infinity).catch(failed));
    }
  };

  let [next, number] = [await take.read(), -1];
  while (next && !files.abandoned) {
    if (!startsPart(next, number)) {
      next = await take.read();
      continue;
    }
    const first = next;
    number = numberOf(first);
    const part = { path: clipPath(event.id, number), from: first.seconds, to: first.seconds };
    let reading: Promise<Timed | undefined> = Promise.resolve(first);
    let wanted = true;
    const rest = async function* (): AsyncGenerator<Timed> {
      while (wanted) {
        reading = take.read();
        const timed = await reading;
        if (!timed || startsPart(timed, number)) return;
        part.to = Math.max(part.to, timed.seconds);
        yield timed;
      }
    };
    await write(part, encode(first, rest(), event.shoot(), files.run), files).catch(failed);
    wanted = false;
    undecided.push(part);
    finishDecided(false);
    next = await reading;
  }
  finishDecided(true);
  await Promise.all(finishing);
  if (number < 0) failed(new Fault(take.lost ? TOO_LATE : 'no video came from the camera during the event'));
}

async function write({ path }: Part, fragments: AsyncIterable<Buffer>, files: VideoFiles): Promise<void> {
  let isNew = true;
  files.inProgress.add(path);
  for await (const fragment of fragments) {
    await files.grow(unfinished(path), fragment, isNew);
    isNew = false;
  }
  if (isNew) throw new Fault('ffmpeg could make nothing of the frames');
}
