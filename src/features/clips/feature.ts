// A video of each event.
import type { Feature, Host } from '../feature.ts';
import { Clips } from './clips.ts';

/** The least that a clip shows before and after the motion. */
const MARGIN_SECONDS = 2;

export async function create(host: Host): Promise<Feature> {
  const { store, settings } = host;
  const files = await store.videoFiles();
  // The motion may have begun at any time since the frame before was judged.
  const before = Math.max(MARGIN_SECONDS, settings.before) + Math.min(settings.interval, MARGIN_SECONDS);
  const options = { rate: settings['clip-rate'], before, after: Math.max(MARGIN_SECONDS, settings.after) };
  const clips = new Clips(files, options, (id, expected) => store.expectClip(id, expected));
  const address = host.mode === 'live' && settings['clip-source'];
  const large = address ? await (await import('./clip-source.ts')).ClipSource.open(address, host, clips) : undefined;
  return {
    onFootage: (footage, seconds) => (large ? large.add('judged', footage, seconds) : clips.add(footage, seconds)),
    onFrame: ({ motion, at }) => motion && clips.moved(at.monotonicSeconds),
    onEventStart: ({ kind, id }, { photo, at }) => clips.begin(kind, photo(), at.monotonicSeconds, id),
    onEventEnd: ({ kind }) => kind === 'motion' && clips.end(),
    onStreamEnd: () => clips.cut(),
    // An encoder cannot change its mask, so its clip ends here, and with it the event.
    onReload(viewChanged) {
      if (!viewChanged) return;
      host.events.splitMotion();
      clips.cut();
    },
    onDiskChecked: (recovered) => recovered && void clips.catchUp(),
    tick: () => large?.start(),
    status: () => ({ problems: { clips: clips.problem ?? large?.problem } }),
    settle: async () => void (await clips.idle()),
    async close(deadline) {
      await large?.stop();
      clips.cut();
      await files.finishBy(deadline, clips.idle());
    },
  };
}
