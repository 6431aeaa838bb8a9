// The events of a copy, each as an end line that lists only the pictures that have arrived.
import { rm, rmdir } from 'node:fs/promises';
import { join } from 'node:path';
import { addDays, dayOf } from '../../base/time.ts';
import { EOI_BYTES } from '../../image/jpeg/segments.ts';
import { cutOffEnding, untilLongGap } from '../events/cut-off.ts';
import { remaining } from '../events/findings.ts';
import type { EndRecord, StartRecord } from '../events/format.ts';
import { readRecords } from '../events/read-log.ts';
import { type Entry, entriesOf } from '../listing.ts';
import { clipPath, linesFolder, mediaPath, nameOf } from '../names.ts';
import { endingOf } from '../read/clip-index.ts';
import { withFile } from '../read/open-file.ts';
import { cutOffFrames, idMs } from './cut-off-frames.ts';
import { type Draft, type LineFiles, lastWord, lineFilesOn } from './lines.ts';
import { footageOf } from './pieces.ts';

/** So many events are read at once. */
const BATCH = 16;

/** Those that started on one day. It remembers what it has read, so it serves one query. */
export class CopiedDay {
  readonly #root: string;
  readonly #day: string;
  readonly #files = new Map<string, Promise<Map<string, Entry>>>();
  #around: Promise<{ events: (StartRecord | EndRecord)[]; files: Entry[] }> | undefined;

  constructor(root: string, day: string) {
    this.#root = root;
    this.#day = day;
  }

  /** Oldest first: those whose id holds this text. */
  async events(containing = ''): Promise<EndRecord[]> {
    const wanted = (await lineFilesOn(this.#root, this.#day)).filter(({ id }) => id.includes(containing));
    return inBatches(wanted, (files) => this.#ending(files));
  }

  /** Events of one kind follow each other, so only the last of each is read. */
  async lastsUntil(timeMs: number): Promise<boolean> {
    const last = new Map((await lineFilesOn(this.#root, this.#day)).map((files) => [files.kind, files]));
    for (const files of last.values()) {
      const line = await lastWord(this.#root, files);
      const { end } = line.type === 'end' ? line : await this.#cutOff(line);
      if (Date.parse(end) >= timeMs) return true;
    }
    return false;
  }

  /** Removes the lines of the events that are gone, and their folder once it is empty. */
  async forget(isGone: (event: EndRecord) => boolean): Promise<void> {
    const all = await lineFilesOn(this.#root, this.#day);
    const gone = await inBatches(all, async (files) => isGone(await this.#ending(files)));
    // The final file goes last, or a crash would leave an event that seems cut off.
    const paths = all.flatMap(({ drafts, final }, i) => (gone[i] ? [...drafts, final ?? []].flat() : []));
    for (const path of paths) await rm(join(this.#root, path), { force: true });
    // This fails for a folder that is not empty, which is what we want.
    await rmdir(join(this.#root, linesFolder(this.#day))).catch(() => {});
  }

  async #ending(files: LineFiles): Promise<EndRecord> {
    const line = await lastWord(this.#root, files);
    const ending = line.type === 'end' ? await this.#arrived(line) : await this.#cutOff(line);
    const { frames, objects = [] } = ending;
    const telling = [line.best, ...objects.map(({ picture }) => picture), mediaPath(`${line.id}.jpg`)];
    const choices = new Set([...telling.flatMap((path) => (path && frames.includes(path) ? path : [])), ...frames]);
    for (const best of choices) if (await this.#isWholePicture(best)) return { ...ending, best };
    return { ...ending, best: frames[0] };
  }

  async #arrived(line: EndRecord): Promise<EndRecord> {
    const there = new Set<string>();
    for (const path of line.frames) if ((await this.#filesOn(dayOf(nameOf(path)))).has(nameOf(path))) there.add(path);
    return { ...line, frames: [...there], ...remaining(line, (path) => there.has(path)) };
  }

  async #cutOff(draft: Draft): Promise<EndRecord> {
    const { v, seq, id, kind, picture, muted } = draft;
    this.#around ??= this.#readAround();
    const { events, files } = await this.#around;
    const pictures = files.filter(({ name }) => name.endsWith('.jpg'));
    const frames =
      kind === 'motion'
        ? cutOffFrames(draft, events, pictures)
        : pictures.map(({ name }) => mediaPath(name)).filter((path) => path === picture);
    // A part of its clip has the milliseconds of its id, and so may the clip of a later event.
    const rival = events.find((other) => idMs(other) > idMs(draft) && endingOf(other.id) === endingOf(id));
    const [fromMs, toMs] = [idMs(draft), kind === 'motion' ? (rival ? idMs(rival) : Infinity) : idMs(draft) + 1];
    const isPart = ({ name, time }: Entry): boolean =>
      name.endsWith('.mp4') && endingOf(name) === endingOf(id) && fromMs <= time && time < toMs;
    const videos = untilLongGap(files.filter(isPart), fromMs);
    const footage = await inBatches(videos, ({ name }) => footageOf(this.#root, mediaPath(name)));
    const filmedMs = footage.reduce((ms, each) => Math.max(ms, Math.ceil(each?.toMs ?? 0)), videos.at(-1)?.time ?? 0);
    const clip = videos.length > 0 ? clipPath(id) : undefined;
    return { v, seq, ...cutOffEnding(draft, frames, filmedMs), muted, clip };
  }

  /** The events and the files of this day and the two beside it, in order of time. The folder may have a log too. */
  async #readAround(): Promise<{ events: (StartRecord | EndRecord)[]; files: Entry[] }> {
    const events = new Map<string, StartRecord | EndRecord>();
    let files: Entry[] = [];
    for (const day of [-1, 0, 1].map((by) => addDays(this.#day, by))) {
      const copied = await inBatches(await lineFilesOn(this.#root, day), (each) => lastWord(this.#root, each));
      for (const line of [...copied, ...(await readRecords(this.#root, day))])
        if (line.type !== 'notice') events.set(line.kind + line.id, line);
      files = [...files, ...(await this.#filesOn(day)).values()];
    }
    return {
      events: [...events.values()].sort((a, b) => idMs(a) - idMs(b)),
      files: files.sort((a, b) => a.time - b.time),
    };
  }

  /** By name. */
  #filesOn(day: string): Promise<Map<string, Entry>> {
    const list = async (): Promise<Map<string, Entry>> => {
      const files = new Map<string, Entry>();
      for await (const entry of entriesOf(this.#root, day)) files.set(entry.name, entry);
      return files;
    };
    const files = this.#files.get(day) ?? list();
    this.#files.set(day, files);
    return files;
  }

  #isWholePicture(path: string): Promise<boolean | undefined> {
    return withFile(this.#root, path, async (file) => {
      const [{ size }, tail] = [await file.stat(), Buffer.alloc(EOI_BYTES.length)];
      await file.read(tail, 0, tail.length, Math.max(0, size - tail.length));
      return tail.equals(EOI_BYTES);
    });
  }
}

async function inBatches<T, R>(items: readonly T[], read: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let i = 0; i < items.length; i += BATCH)
    results.push(...(await Promise.all(items.slice(i, i + BATCH).map(read))));
  return results;
}
