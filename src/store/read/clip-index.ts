// Finds an event's clip and its parts, finished or not, by their names.
import { clock } from '../../base/clock.ts';
import { addDays, dayOf } from '../../base/time.ts';
import { copiedDay } from '../copy/day.ts';
import type { EventKind } from '../events/format.ts';
import { parseBrief, readLines } from '../events/read-log.ts';
import { entriesOf } from '../listing.ts';
import { clipPath, mediaPath, pieceOf, timeOf, UNFINISHED } from '../names.ts';

/** How long after its event's last picture a part may begin. */
export const OVERRUN_MS = 10_000;
/** An event that seems longer has seen the clock step. */
const MAX_DAYS = 7;
const CACHED_DAYS = 3;

interface Timespan {
  readonly id: string;
  readonly kind: EventKind;
  readonly start: string;
  /** Null while it lasts. */
  readonly end: string | null;
}

interface Video {
  readonly name: string;
  readonly timeMs: number;
}

/** It remembers what it has listed, so it serves one query. */
export class ClipIndex {
  readonly #root: string;
  /** A day's videos, by the ending that a part shares with its event's id: the milliseconds and the time zone. */
  readonly #videos = new Map<string, Map<string, Video[]>>();
  readonly #events = new Map<string, Timespan[]>();

  constructor(root: string) {
    this.#root = root;
  }

  /** The paths to play, in order of time. In a copy, pieces stand in for a part that has not arrived whole. */
  async partsOf(event: Timespan): Promise<string[]> {
    const parts: string[] = [];
    for (const paths of await this.#filesByPart(event)) {
      if (paths.some(pieceOf))
        parts.push(...(await (await import('../copy/pieces.ts')).filesToPlay(this.#root, paths)));
      else parts.push(...paths.slice(0, 1));
    }
    return parts;
  }

  /** All its videos, with those that others stand for. */
  async filesOf(event: Timespan): Promise<string[]> {
    return (await this.#filesByPart(event)).flat();
  }

  /** In order of time. A part's unfinished file comes after its finished one. */
  async #filesByPart(event: Timespan): Promise<string[][]> {
    const { fromMs, toMs } = rangeOf(event);
    const lastDay = dayOf(
      clipPath(event.id, Math.min(MAX_DAYS * 86_400, Math.floor((toMs - fromMs) / 1000))).slice(-MP4_NAME),
    );
    const parts = new Map<number, string[]>();
    for (let day = dayOf(event.id); day <= lastDay; day = addDays(day, 1)) {
      for (const { name, timeMs } of (await this.#videosOn(day)).get(endingOf(event.id)) ?? []) {
        if (timeMs < fromMs || timeMs > toMs || (timeMs > fromMs && (await this.#isOfLaterEvent(day, timeMs, event))))
          continue;
        const paths = parts.get(timeMs) ?? [];
        parts.set(timeMs, name.endsWith(UNFINISHED) ? [...paths, mediaPath(name)] : [mediaPath(name), ...paths]);
      }
    }
    return [...parts].sort(([a], [b]) => a - b).map(([, paths]) => paths);
  }

  /** Two events may begin whole seconds apart, as they often do in a replay. */
  async #isOfLaterEvent(day: string, timeMs: number, { id }: Timespan): Promise<boolean> {
    return (await this.#eventsOn(day)).some((other) => {
      if (other.id <= id || endingOf(other.id) !== endingOf(id)) return false;
      const { fromMs, toMs } = rangeOf(other);
      return fromMs <= timeMs && timeMs <= toMs;
    });
  }

  #videosOn(day: string): Promise<Map<string, Video[]>> {
    return cached(this.#videos, day, async () => {
      const videos = new Map<string, Video[]>();
      for await (const { name, time } of entriesOf(this.#root, day, '.mp4')) {
        const alike = videos.get(endingOf(name)) ?? [];
        alike.push({ name, timeMs: time });
        videos.set(endingOf(name), alike);
      }
      return videos;
    });
  }

  #eventsOn(day: string): Promise<Timespan[]> {
    return cached(this.#events, day, async () => {
      const events = new Map<string, Timespan>();
      for (const { id, kind, start, end } of (await (await copiedDay(this.#root, day))?.events()) ?? [])
        events.set(kind + id, { id, kind, start, end });
      await readLines(this.#root, day, (line) => {
        const record = parseBrief(line);
        if (!record || record.type === 'notice') return true;
        const { id, kind, start } = record;
        events.set(kind + id, { id, kind, start, end: record.type === 'end' ? record.end : null });
        return true;
      });
      return [...events.values()];
    });
  }
}

const MP4_NAME = '2026-12-21T14-03-27.512+0100.mp4'.length;

export const endingOf = (stamp: string): string => stamp.slice('2026-12-21T14-03-27'.length, MP4_NAME - '.mp4'.length);

function rangeOf({ id, kind, start, end }: Timespan): { fromMs: number; toMs: number } {
  const fromMs = timeOf(`${id}.mp4`);
  const lastedMs = kind === 'motion' ? (end === null ? clock.wallMs() : Date.parse(end)) - Date.parse(start) : 0;
  return { fromMs, toMs: fromMs + Math.max(0, lastedMs) + OVERRUN_MS };
}

async function cached<T>(cache: Map<string, T>, day: string, load: () => Promise<T>): Promise<T> {
  const value = cache.get(day) ?? (await load());
  cache.set(day, value);
  for (const oldest of [...cache.keys()].slice(0, -CACHED_DAYS)) cache.delete(oldest);
  return value;
}
