// Runs a watcher as a process: signals, the socket, systemd, and an orderly end.

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { clock, monotonicSeconds } from '../base/clock.ts';
import { counted } from '../base/text.ts';
import { isLibcamera } from '../capture/libcamera/name.ts';
import type { Source } from '../capture/source.ts';
import { Switches } from '../features/arming/feature.ts';
import { type Handlers, refuseIfWatched } from '../runtime/commands.ts';
import { createLog } from '../runtime/log.ts';
import { Reloader } from '../runtime/reload.ts';
import { stopSignal } from '../runtime/signals.ts';
import { listen } from '../runtime/socket.ts';
import { tellSystemd } from '../runtime/systemd.ts';
import type { Setup } from '../settings/which-camera.ts';
import { areasIn } from './areas.ts';
import { createStore } from './create-store.ts';
import { Judge } from './judge.ts';
import { takeUp } from './reload.ts';
import { SystemdStatus } from './systemd-status.ts';
import { Watcher } from './watcher.ts';

/** After a signal, how long clips and sweeps may go on. Pictures in hand are always finished. */
const GRACE_MS = 3000;
const NEED_CLIPS = 'sound and clip-source do nothing while clips is off; set clips = true';

export async function watch(setup: Setup, source: Source, large?: Source): Promise<void> {
  const { settings, output, service } = setup;
  const stop = stopSignal();
  const enough = once(stop, 'abort').then(() => clock.sleep(GRACE_MS, { ref: false }));
  const log = createLog(settings['log-format']);
  if (setup.note) log.warn(setup.note);
  if (!settings.clips && (settings.sound || settings['clip-source'])) log.warn(NEED_CLIPS);
  const store = await createStore(setup);
  const judge = await Judge.create(settings, setup.name);
  const clipSource =
    large && store.clips && new (await import('../features/clips/clip-source.ts')).ClipSource(large, store.clips);
  const switches = new Switches(setup, store, log);
  await switches.load();
  const naming = settings.objects
    ? new (await import('../features/objects/feature.ts')).Naming(judge.view, store, log, monotonicSeconds)
    : undefined;
  const reloader = new Reloader(async () => {
    const waiting = await takeUp(setup, judge, () => watcher.cutClips());
    await switches.reconsider();
    return waiting;
  }, log);
  const watcher: Watcher = new Watcher({
    settings,
    source,
    clipSource,
    output,
    judge,
    store,
    naming,
    log,
    switches,
    reloader,
    patient: service !== undefined,
  });
  const systemd = new SystemdStatus(log, () => watcher.status);
  const answers: Handlers = {
    status: () => watcher.status,
    scores: () => watcher.scores.recent,
    picture: () => watcher.live.next(),
    mask: () => watcher.live.mask(),
    schedule: () => switches.schedule,
    obeyed: () => switches.obeyed,
    order: (wish: unknown) => switches.obey(wish),
    areas: () => areasIn(settings),
  };
  await refuseIfWatched(output);
  const hangUp = await listen(output, answers, service?.runtime);
  try {
    if (!service) await store.check();
    await reloader.listen(() => systemd.report());
    const watching = watcher.run(stop, () => systemd.report());
    // Only now, so that a camera that is disarmed says so from the first.
    systemd.report();
    await Promise.all([watching, clipSource?.runUntil(watching)]);
    // On an unplug, systemd's signal can arrive before the driver's error does.
    const unplugged = source.kind === 'device' && !isLibcamera(source.name) && !existsSync(source.name);
    if (unplugged && watcher.status.armed) store.cameraNotice(false, `${source.name} was unplugged`);
    tellSystemd({ STOPPING: '1' });
  } finally {
    await store.close(enough);
    hangUp();
  }
  const { saved, frames, dropped, skipped, problems } = watcher.status;
  if (problems.disk) log.error(problems.disk);
  const losses = `${dropped ? `, ${dropped} dropped` : ''}${skipped ? `, ${skipped} skipped` : ''}`;
  log.info(
    { frames, saved, dropped, skipped },
    `Stopped after ${counted(frames, 'frame')}${losses}: ${saved} saved in ${output}`,
  );
  // A count of a huge folder may still be under way, and systemd would call a slow stop a failure.
  setTimeout(() => process.exit(), 100).unref();
}
