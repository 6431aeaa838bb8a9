import { clock } from '../base/clock.ts';
import { DamagedFrame, Fault } from '../base/fault.ts';
import { footageOf, type Recording } from '../capture/recording.ts';
import type { Thing } from '../features/objects/boxes.ts';
import type { Naming } from '../features/objects/feature.ts';
import type { Box } from '../image/pixels.ts';
import { createLog } from '../runtime/log.ts';
import { type Moment, Recorder } from '../service/event-tracker.ts';
import { Judge, type Judgement } from '../service/judge.ts';
import type { Settings } from '../settings/schema.ts';
import type { StoreWriter } from '../store/writer.ts';

/** One line of `replay --json`. */
export type Outcome = { readonly frame: number; readonly file?: string; readonly at?: number } & (
  | {
      readonly score: number;
      readonly motion: boolean;
      readonly box?: Box;
      readonly objects?: readonly Thing[];
      readonly zones?: readonly string[];
    }
  | { readonly dropped: string }
);

/** Judges every frame at full speed. With a store, pictures are dated as if the recording had begun just now. */
export async function* replay(
  recording: Recording,
  settings: Settings,
  store?: StoreWriter,
  name?: string,
): AsyncGenerator<Outcome> {
  const judge = await Judge.create(settings, name);
  const log = createLog('silent');
  const naming = settings.objects
    ? new (await import('../features/objects/feature.ts')).Naming(judge.view, store, log)
    : undefined;
  if (naming?.lookout.problem) throw new Fault(naming.lookout.problem);
  const recorder = store && new Recorder(settings, judge.view, store, log, naming);
  await store?.check();
  const began = clock.wallMs();
  let [index, time] = [0, began];
  try {
    for await (const { frame, seconds, file, at } of recording.frames()) {
      const place = { frame: index++, file, at };
      time = began + Math.round(1000 * seconds);
      const footage = store?.clips && (await footageOf(frame));
      if (footage) store.clips.add({ ...footage, timestamp: seconds }, seconds);
      try {
        const judgement = await judge.judge(frame, seconds);
        recorder?.record(judgement, { seconds, time });
        const objects = naming && (await named(naming, judgement, { seconds, time }));
        const { score, motion, box, zones } = judgement;
        yield { ...place, score: Number(score.toFixed(1)), motion, box, objects, zones };
      } catch (error) {
        if (!(error instanceof DamagedFrame)) throw error;
        yield { ...place, dropped: error.message };
      }
      if (store) await saved(store);
    }
  } finally {
    recorder?.finish(time, false);
    naming?.lookout.close();
    await store?.close();
  }
  if (store) await saved(store);
}

/** Undefined if the frame was not due for a look. */
async function named(naming: Naming, judgement: Judgement, now: Moment): Promise<readonly Thing[] | undefined> {
  naming.lookout.offer(judgement, now);
  await naming.lookout.idle();
  if (naming.lookout.problem) throw new Fault(naming.lookout.problem);
  return naming.latest?.when === now ? naming.latest.things : undefined;
}

/** Unlike a camera, a recording can wait for the disk, so nothing is skipped. */
async function saved(store: StoreWriter): Promise<void> {
  store.tick();
  await store.settled();
  const { disk, clips } = store.status.problems;
  if (disk ?? clips) throw new Fault(disk ?? clips);
}
