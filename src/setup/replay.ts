import { clock } from '../base/clock.ts';
import { DamagedFrame, Fault } from '../base/fault.ts';
import { localTime } from '../base/time.ts';
import { footageOf, type Recording } from '../capture/recording.ts';
import type { Judgement } from '../compare/detector.ts';
import type { FrameReport } from '../features/feature.ts';
import { createLog } from '../runtime/log.ts';
import { Pipeline } from '../service/pipeline.ts';
import type { Setup } from '../settings/which-camera.ts';

/** One line of `replay --json`. */
export type ReplayedFrame = {
  readonly frame: number;
  readonly file?: string;
  readonly at?: number;
  readonly time?: string;
} & ((Pick<Judgement, 'score' | 'motion' | 'box' | 'zones'> & FrameReport) | { readonly dropped: string });

export function replayPipeline({ name }: Recording, setup: Setup, saving: boolean): Promise<Pipeline> {
  const source = { name, kind: 'recording' } as const;
  return Pipeline.open({ mode: saving ? 'replay' : 'dry-run', setup, source, log: createLog('silent') });
}

/** Judges every frame at full speed, and closes the pipeline. Undated frames are taken as if the recording began just now. */
export async function* replay(recording: Recording, pipeline: Pipeline): AsyncGenerator<ReplayedFrame> {
  const beganMs = clock.wallMs();
  let moment = { monotonicSeconds: 0, wallMs: beganMs };
  let index = 0;
  try {
    failOnProblem(pipeline);
    if (pipeline.mode === 'replay') await pipeline.store.check();
    for await (const { frame, seconds, wallMs, file, at } of recording.frames()) {
      const place = { frame: index++, file, at, time: wallMs === undefined ? undefined : localTime(wallMs) };
      moment = { monotonicSeconds: seconds, wallMs: wallMs ?? beganMs + Math.round(1000 * seconds) };
      const footage = pipeline.wantsFootage && (await footageOf(frame));
      if (footage) pipeline.addFootage({ ...footage, timestamp: seconds }, seconds);
      try {
        const judged = await pipeline.judge(frame, moment);
        pipeline.record(judged);
        const report = await pipeline.settle();
        failOnProblem(pipeline);
        const { score, motion, box, zones } = judged;
        yield { ...place, score: Number(score.toFixed(1)), motion, box, ...report, zones };
      } catch (error) {
        if (!(error instanceof DamagedFrame)) throw error;
        yield { ...place, dropped: error.message };
      }
    }
  } finally {
    pipeline.endStream('stopped', moment, false);
    await pipeline.close();
  }
  failOnProblem(pipeline);
}

/** Unlike a camera, a recording can be replayed again, so it stops where a watcher would carry on without something. */
function failOnProblem({ status: { problems } }: Pipeline): void {
  const problem = problems.objects ?? problems.disk ?? problems.clips ?? problems.recording;
  if (problem) throw new Fault(problem);
}
