// What an owner is told of an export.
import { localTime } from '../../base/time.ts';
import type { TimeRange } from '../../store/reader.ts';
import { MAX_DRIFT_MS } from './from-recording.ts';
import type { Piece } from './piece.ts';
import type { Plan } from './plan.ts';
import { plainTime } from './real-time.ts';
import { reasonToEncode } from './render.ts';

interface Stretch {
  readonly from: string;
  readonly to: string;
}

export interface Summary extends Stretch {
  readonly seconds: number;
  readonly sources: readonly Piece['source'][];
  /** Why the video is encoded anew, or null if it is copied. */
  readonly encoded: string | null;
  readonly gaps: readonly Stretch[];
  readonly notes: readonly string[];
}

export const stretchOf = ({ fromMs, toMs }: TimeRange): Stretch => ({
  from: localTime(Math.round(fromMs)),
  to: localTime(Math.round(toMs)),
});

/** The plan must have a piece. */
export function summaryOf(plan: Plan, stamp: boolean): Summary {
  const { pieces, gaps, lengthMs } = plan;
  const notes = pieces.flatMap(({ fromMs }, i) => {
    const beforeMs = pieces[i - 1]?.toMs ?? -Infinity;
    if (beforeMs - fromMs <= MAX_DRIFT_MS) return [];
    return `The time goes back from ${plainTime(beforeMs)} to ${plainTime(fromMs)}, since the camera's clock was set back`;
  });
  if (pieces.some(({ isEstimated }) => isEstimated)) {
    notes.push('Clips of an older release do not state their time. It is estimated, and may be off by some seconds');
  }
  return {
    ...stretchOf({ fromMs: (pieces[0] as Piece).fromMs, toMs: (pieces.at(-1) as Piece).toMs }),
    seconds: Math.round(lengthMs) / 1000,
    sources: [...new Set(pieces.map(({ source }) => source))],
    encoded: reasonToEncode(plan, stamp) ?? null,
    gaps: gaps.map(stretchOf),
    notes,
  };
}
