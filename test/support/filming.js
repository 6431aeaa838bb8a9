// The real pipeline with clips on, fed at full speed with the times at which a camera would have sent each frame.
import { join } from 'node:path';
import { create } from '../../src/features/clips/feature.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { scratch } from './folders.js';
import { numbered, watchClip } from './numbered.js';
import { feed, openPipeline } from './pipeline.js';
import { readEvents } from './store.js';

export const NOON = new Date().setHours(12, 0, 0, 0);
/** So that no frame lies exactly on a clip's edge. */
const JUST_AFTER_SECONDS = 0.005;

/** `film` sends frames up to a number, and `motion` has the last one judged as moving. */
export async function filming(options = {}) {
  const { fps = 10, footage = numbered, judged = numbered, jitter = () => 0, root = scratch() } = options;
  let flags = { clips: true, interval: 0, 'event-gap': 3600, 'min-free': '0B', ...options.flags };
  const [load, reread] = [
    async (host) => [await create(host)],
    () => loadSettings({ flags: { png: false, ...flags } }),
  ];
  const pipeline = await openPipeline(flags, { output: root, name: 'door', load, reread });
  const { store } = pipeline;
  let latest = -1;
  store.tick();
  return {
    root,
    store,
    pipeline,
    problem: () => pipeline.status.problems.clips,
    async film(to, { patient = true } = {}) {
      while (latest < to) {
        for (const each of [await footage(++latest)].flat()) pipeline.addFootage(each, latest / fps + jitter(latest));
        if (patient) await pipeline.settle();
      }
    },
    async motion() {
      const wallMs = NOON + Math.round((1000 * latest) / fps);
      await feed(pipeline, await judged(latest), latest / fps + JUST_AFTER_SECONDS, wallMs, { motion: true });
    },
    reload(more) {
      flags = { ...flags, ...more };
      return pipeline.reload();
    },
    endEvent: () => pipeline.events.splitMotion(),
    async end() {
      pipeline.endStream('stopped', {}, false);
      await pipeline.close();
      return (await readEvents(root)).at(-1);
    },
    /** Four seconds of quiet, one of motion, and five of quiet. */
    async visit(undo) {
      for (const second of [4, 5]) {
        await this.film(second * fps);
        await this.motion();
      }
      await this.film(10 * fps);
      return watchClip(join(root, (await this.end()).clip), undo);
    },
    /** Each part of an event's clip. */
    watch: ({ clip, parts = [clip] }, undo) => parts.map((part) => watchClip(join(root, part), undo)),
  };
}
