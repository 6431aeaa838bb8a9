// Follows the address and the watcher, and tells each part of the page when it is out of date.
import type { CameraReport } from '../camera-report.ts';
import { get, whileVisible } from './api.ts';
import { showArming } from './arming.ts';
import { refreshTiles, showCameras } from './cameras.ts';
import { loadDay } from './day.ts';
import { loadAreas } from './draw.ts';
import { showMask, showNextPicture } from './live.ts';
import { here } from './place.ts';
import { loadEvent } from './player.ts';
import { showFailure, showStatus } from './status.ts';

const STATUS_MS = 1000;
/** The log reaches the disk a little after the status has changed. */
const SETTLE_MS = [1000, 5000];

let shownPlace: string | undefined;
let shownWatcher: string | undefined;
let shownNews: string | undefined;
let reloads: ReturnType<typeof setTimeout>[] = [];

async function reloadDay(moved: boolean): Promise<void> {
  if (!(await loadDay(moved))) shownNews = '';
}

function followAddress(): void {
  const { camera, day, hour, only } = here();
  const place = [camera, day, hour, only].join();
  if (place !== shownPlace) void reloadDay(true);
  shownPlace = place;
  void loadEvent();
}

async function followWatcher(): Promise<void> {
  const { camera } = here();
  const reports = await get<CameraReport[]>('status');
  const report = reports.find(({ name }) => !camera || name === camera.normalize());
  showCameras(reports, report);
  if (!report) throw new Error(`No camera is named ${camera}`);
  showArming(report);
  // Any further request would fail.
  if (report.unresponsive || report.configError) return showStatus(report, []);
  showStatus(report, await get<number[]>('scores'));

  const running = report.state === 'stopped' ? undefined : report;
  const watcher = [camera, running?.since, running?.size, running?.reloaded].join();
  if (watcher !== shownWatcher) await Promise.all([showMask(), loadAreas()]);
  shownWatcher = watcher;

  // Saves count only between events, which catches one that began and ended while the tab was hidden.
  const news = [
    report.state,
    report.armed,
    report.muted,
    running?.motion || running?.saved,
    Object.keys(running?.problems ?? {}),
    running?.objects?.seen,
  ].join();
  if (shownNews !== undefined && news !== shownNews) {
    reloads.forEach(clearTimeout);
    reloads = [0, ...SETTLE_MS].map((delay) => setTimeout(reloadDay, delay, false));
  }
  shownNews = news;
}

addEventListener('hashchange', followAddress);
followAddress();
void whileVisible(showNextPicture);
void whileVisible(refreshTiles);
void whileVisible(async () => {
  await followWatcher().catch((error: Error) => showFailure(error.message));
  return STATUS_MS;
});
