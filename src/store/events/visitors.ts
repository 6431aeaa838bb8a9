// From what the watcher knows of an event's visitors to the fields of the log.
import { KINDS, type Kind } from '../../base/kinds.ts';
import { localTime } from '../../base/time.ts';
import type { Box } from '../../image/pixels.ts';
import type { ClearestView, Findings, Visitor } from './format.ts';

export interface VisitorReport {
  readonly kind: Kind;
  /** When they came, when the model first saw them, and when they were last known to be in view. */
  readonly fromMs: number;
  readonly seenMs: number;
  readonly toMs: number;
  readonly present: boolean;
  /** The clearest. `clarity` compares it with those of other visitors. */
  readonly view: { readonly confidence: number; readonly box: Box; readonly wallMs: number; readonly clarity: number };
  readonly zones: readonly { zone: string; wallMs: number; seconds: number; present: boolean }[];
  readonly path: Visitor['path'];
}

type PictureAt = (wallMs: number) => string | undefined;

export function visitorFindings(reports: readonly VisitorReport[], pictureAt: PictureAt): Findings {
  const objects = KINDS.flatMap((kind): ClearestView[] => {
    const alike = reports.filter((report) => report.kind === kind);
    const [clearest] = alike.map(({ view }) => view).sort((a, b) => b.clarity - a.clarity);
    if (!clearest) return [];
    const { confidence, box, wallMs } = clearest;
    const time = localTime(Math.min(...alike.map(({ seenMs }) => seenMs)));
    return [{ kind, confidence, box, time, picture: pictureAt(wallMs) }];
  });
  const visitors = reports.map(({ kind, fromMs, toMs, present, view, zones, path }): Visitor => {
    const stays = zones.map(({ zone, wallMs, seconds, present }) => {
      const times = { time: localTime(wallMs), picture: pictureAt(wallMs), seconds: Number(seconds.toFixed(1)) };
      return { zone, ...times, ...(present && { present }) };
    });
    const times = { from: localTime(fromMs), to: localTime(toMs), ...(present && { present }) };
    return { kind, ...times, picture: pictureAt(view.wallMs), zones: stays, path };
  });
  return { objects, visitors };
}

/** For an end line, where nobody is present any more. */
export function departed(findings: Findings): Findings {
  const visitors = findings.visitors?.map(({ present: _, zones, ...visitor }) => {
    return { ...visitor, zones: zones.map(({ present: _, ...stay }) => stay) };
  });
  return { ...findings, ...(visitors && { visitors }) };
}
