// The visitors of the motion event that is going on, and when the event log is told of them.
import type { Moment } from '../../base/clock.ts';
import type { Kind } from '../../base/kinds.ts';
import type { VisitorReport } from '../../store/writer.ts';
import type { Journal } from './journal.ts';
import type { Track } from './track.ts';
import type { Occupants } from './visits.ts';

/** Of each kind. Beyond it, the log lists only those who are in view, and the one who stayed longest in each zone. */
const MAX_LISTED = 20;
/** Times move on in the log this often, and later after this share of the visit so far. News is written at once. */
const UPDATE = { seconds: 2, share: 0.03, maxSeconds: 30 };

export class EventVisitors implements Occupants {
  readonly start: Moment;
  readonly #journals = new Map<Track, Journal>();
  #reported = { news: '', text: '[]', seconds: -Infinity };

  constructor(start: Moment) {
    this.start = start;
  }

  get startSeconds(): number {
    return this.start.monotonicSeconds;
  }

  /** One may lose its name again, as an animal does that turns out to be part of a person. */
  get tracks(): Track[] {
    return [...this.#journals.keys()].filter(({ isNamed }) => isNamed);
  }

  get journals(): Journal[] {
    return [...this.#journals.values()].filter(({ track }) => track.isNamed);
  }

  has(track: Track): boolean {
    return this.#journals.has(track);
  }

  add(journal: Journal, seconds: number): void {
    journal.forgetViewsBefore(this.start);
    this.#journals.set(journal.track, journal);
    this.#trim(journal.track.kind, seconds);
  }

  /** Undefined unless the log is due to be told. */
  report(seconds: number, isLast = false): VisitorReport[] | undefined {
    const reports = this.journals.map((journal) => journal.report(seconds));
    const facts = reports.flatMap(({ kind, present, zones, view }) => [
      `${kind} ${present && kind}`,
      ...zones.map((stay) => `${kind} ${stay.zone} ${stay.present}`),
      ...(kind === 'vehicle' ? [] : [view.wallMs]),
    ]);
    const news = [...new Set(facts)].sort().join();
    // By the newest person or animal in view, since a target's `stay` may be waiting for them.
    const arrivals = this.tracks.flatMap((track) =>
      track.kind !== 'vehicle' && track.isPresent(seconds) ? track.arrived.monotonicSeconds : [],
    );
    const soFarSeconds = seconds - Math.max(this.startSeconds, ...arrivals);
    const waitSeconds = Math.min(UPDATE.maxSeconds, Math.max(UPDATE.seconds, UPDATE.share * soFarSeconds));
    if (news === this.#reported.news && !isLast && seconds - this.#reported.seconds < waitSeconds) return undefined;
    const text = JSON.stringify(reports);
    if (text === this.#reported.text) return undefined;
    this.#reported = { news, text, seconds };
    return reports;
  }

  #trim(kind: Kind, seconds: number): void {
    const alike = [...this.#journals.values()].filter(({ track }) => track.kind === kind);
    if (alike.length <= MAX_LISTED) return;
    const reports = alike.map((journal) => ({ journal, ...journal.report(seconds) }));
    const longestIn = new Map<string, { journal: Journal; seconds: number }>();
    for (const { journal, zones } of reports) {
      for (const stay of zones) {
        if (stay.seconds > (longestIn.get(stay.zone)?.seconds ?? -1))
          longestIn.set(stay.zone, { journal, seconds: stay.seconds });
      }
    }
    const [first, clearest] = [alike[0], reports.reduce((a, b) => (b.view.clarity > a.view.clarity ? b : a)).journal];
    const kept = new Set([first, clearest, alike.at(-1), ...[...longestIn.values()].map(({ journal }) => journal)]);
    const spare = reports.filter(({ journal, present }) => !present && !kept.has(journal));
    const [briefest] = spare.sort((a, b) => a.toMs - a.fromMs - (b.toMs - b.fromMs));
    if (briefest) this.#journals.delete(briefest.journal.track);
  }
}
