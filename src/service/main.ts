// Runs a watcher as a process: signals, the socket, systemd, and an orderly end.

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { clock } from '../base/clock.ts';
import { counted } from '../base/text.ts';
import { isLibcamera } from '../capture/libcamera/name.ts';
import type { Source } from '../capture/source.ts';
import { refuseIfWatched } from '../runtime/commands.ts';
import { createLog, type Log } from '../runtime/log.ts';
import { Reloader } from '../runtime/reload.ts';
import { stopSignal } from '../runtime/signals.ts';
import { listen } from '../runtime/socket.ts';
import { mergedProblems, type Status } from '../runtime/status.ts';
import { tellSystemd } from '../runtime/systemd.ts';
import { makesVideo } from '../settings/schema.ts';
import type { Setup } from '../settings/which-camera.ts';
import { CopyReports } from './copy-reports.ts';
import { Pipeline } from './pipeline.ts';
import { SystemdStatus } from './systemd-status.ts';
import { Watcher } from './watcher.ts';

/** After a signal, how long clips and retention may go on. */
const GRACE_MS = 3000;
const NEED_CLIPS = 'clip-source does nothing while clips is off; set clips = true';

export async function watch(setup: Setup, source: Source): Promise<void> {
  const { settings, output, service } = setup;
  const stop = stopSignal();
  const deadline = new AbortController();
  void once(stop, 'abort').then(() => clock.sleep(GRACE_MS, { ref: false }).then(() => deadline.abort()));
  const log = createLog(settings['log-format']);
  for (const warning of setup.warnings ?? []) log.warn(warning);
  if (setup.note) log.warn(setup.note);
  if (!makesVideo(settings) && settings['clip-source']) log.warn(NEED_CLIPS);

  const reloadConfig = async (): Promise<string | undefined> => {
    const outcome = await reloader.reload();
    return outcome.ok ? undefined : outcome.why;
  };
  const pipeline = await Pipeline.open({ mode: 'live', setup, source, log, reloadConfig });
  const watcher = new Watcher(source, pipeline);
  const copyReports = new CopyReports(setup);
  const reloader = new Reloader(() => {
    copyReports.onReload();
    return pipeline.reload();
  }, log);
  const status = (): Status => {
    const own = watcher.status;
    const copying = copyReports.status;
    const problems = mergedProblems([own.problems, copying.problems, { config: reloader.problem }]);
    return { ...own, ...copying, reloaded: reloader.reloaded, problems };
  };
  const systemd = new SystemdStatus(log, status);
  await refuseIfWatched(output);
  const copies = (report: unknown): true => copyReports.accept(report);
  const stopListening = await listen(output, { ...pipeline.commands, status, copies }, service?.runtime);
  try {
    if (!service) await pipeline.store.check();
    await reloader.listen(() => systemd.report());
    const watching = watcher.run(stop, () => systemd.report());
    // Only now, so that a camera that is disarmed says so from the first.
    systemd.report();
    await watching;
    // On an unplug, systemd's signal can arrive before the driver's error does.
    const unplugged = source.kind === 'device' && !isLibcamera(source.name) && !existsSync(source.name);
    if (unplugged && !pipeline.paused) pipeline.store.cameraNotice(false, `${source.name} was unplugged`);
    tellSystemd({ STOPPING: '1' });
  } finally {
    await pipeline.close(deadline.signal);
    stopListening();
  }
  logTotals(status(), log);
  // A count of a huge folder may still be under way, and systemd would call a slow stop a failure.
  setTimeout(() => process.exit(), 100).unref();
}

function logTotals({ saved, frames, dropped, skipped, problems, output }: Status, log: Log): void {
  if (problems.disk) log.error(problems.disk);
  const losses = `${dropped ? `, ${dropped} dropped` : ''}${skipped ? `, ${skipped} skipped` : ''}`;
  const summary = `Stopped after ${counted(frames, 'frame')}${losses}: ${saved} saved in ${output}`;
  log.info({ frames, saved, dropped, skipped }, summary);
}
