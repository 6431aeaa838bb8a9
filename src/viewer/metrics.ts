import { Counter, Gauge, Registry } from 'prom-client';
import { KINDS } from '../base/kinds.ts';
import { type CopyStatus, PROBLEM_KINDS, type Status } from '../runtime/status.ts';
import type { CameraReport } from './camera-report.ts';

type Reading = (status: Status) => number | boolean | null;

const seconds = (time: string | null): number | null => (time === null ? null : Date.parse(time) / 1000);

/** A name that ends in _total is a counter. A reading of null is left out, since zero would be a claim. */
const READINGS: Record<string, [help: string, read: Reading]> = {
  motion: ['Whether a motion event is going on', (status) => status.motion],
  armed: ['Whether the camera is armed', (status) => status.armed ?? true],
  muted: ['Whether motion alarms are muted', (status) => status.muted ?? false],
  armed_change_time_seconds: [
    'When it next arms or disarms by itself',
    (status) => seconds(status.armedChangesAt ?? null),
  ],
  muted_change_time_seconds: [
    'When it next mutes or unmutes by itself',
    (status) => seconds(status.mutedChangesAt ?? null),
  ],
  score: ['The score of the latest frame', (status) => status.score],
  threshold: ['Scores above this are motion', (status) => status.threshold],
  frames_judged_total: ['Frames that were scored', (status) => status.frames],
  frames_saved_total: ['Frames that were saved', (status) => status.saved],
  packets_lost_total: [
    'Packets of video that an RTSP camera or the network lost',
    (status) => status.lostPackets ?? null,
  ],
  frames_dropped_total: ['Frames that arrived damaged', (status) => status.dropped],
  frames_skipped_total: ['Frames that the disk did not take', (status) => status.skipped],
  disk_free_bytes: ['Free space where the pictures go', (status) => status.free],
  start_time_seconds: ['When the watcher started', (status) => seconds(status.since)],
  last_saved_time_seconds: ['When the watcher last saved a frame', (status) => seconds(status.lastSaved)],
  unchecked_events_total: ['Events with motion that the model missed', ({ objects }) => objects?.unchecked ?? null],
  model_looks_total: ['Frames that the model looked at', ({ objects }) => objects?.looks ?? null],
  model_cpu_seconds_total: ['CPU time of the model', ({ objects }) => objects?.cpu ?? null],
  model_memory_bytes: ["Memory of the model's process", ({ objects }) => objects?.memory ?? null],
};

/** One series for each copy, with the label `to`. */
const COPY_READINGS: Record<string, [help: string, read: (copy: CopyStatus) => number]> = {
  copy_behind_seconds: ['How long the oldest file has been waiting to be copied', (copy) => copy.behindSeconds],
  copy_waiting_events: ['Events that are not copied whole yet', (copy) => copy.waiting],
  copy_lost_events_total: ['Events that lost files before these were copied', (copy) => copy.lost],
  copy_failing: ['Whether copying fails', (copy) => Number(Boolean(copy.problem))],
};

/** Two copies may go to one place, as with different zones. Each needs a series of its own. */
function labelOf({ to }: CopyStatus, earlier: readonly CopyStatus[]): string {
  const twins = earlier.filter((copy) => copy.to === to).length;
  return twins > 0 ? `${to} #${twins + 1}` : to;
}

/** Made anew for each scrape: the watchers hold the counts, and a stopped one must leave no stale series. */
export function metricsOf(reports: readonly CameraReport[]): Registry {
  const registry = new Registry();
  const metric = (name: string, help: string, labelNames = ['camera']): Counter | Gauge =>
    new (name.endsWith('_total') ? Counter : Gauge)({
      name: `mywebcam_${name}`,
      help,
      labelNames,
      registers: [registry],
    });

  const up = metric('up', 'Whether pictures are arriving from the camera, or it is disarmed');
  const unresponsive = metric('unresponsive', 'Whether the watcher is running but does not answer');
  const problem = metric('problem', 'Whether the watcher reports this kind of problem', ['camera', 'kind']);
  const seen = metric('object', 'Whether this kind was seen in the event that is going on', ['camera', 'kind']);
  const events = metric('object_events_total', 'Events in which this kind was seen', ['camera', 'kind']);
  const readings = Object.entries(READINGS).map(([name, [help, read]]) => ({ series: metric(name, help), read }));
  const copyReadings = Object.entries(COPY_READINGS).map(([name, [help, read]]) => ({
    series: metric(name, help, ['camera', 'to']),
    read,
  }));
  for (const report of reports) {
    const camera = report.name ?? '';
    up.inc({ camera }, Number(report.state === 'watching' || (report.state !== 'stopped' && report.armed === false)));
    unresponsive.inc({ camera }, Number(report.unresponsive === true));
    if (report.state === 'stopped') continue;
    for (const kind of PROBLEM_KINDS) problem.inc({ camera, kind }, Number(report.problems[kind] !== undefined));
    const { objects, copies = [] } = report;
    for (const [i, copy] of copies.entries()) {
      const to = labelOf(copy, copies.slice(0, i));
      for (const { series, read } of copyReadings) series.inc({ camera, to }, read(copy));
    }
    for (const kind of KINDS) {
      if (!objects) break;
      seen.inc({ camera, kind }, Number(objects.seen.includes(kind)));
      events.inc({ camera, kind }, objects.events[kind]);
    }
    for (const { series, read } of readings) {
      const value = read(report);
      if (value !== null) series.inc({ camera }, Number(value));
    }
  }
  return registry;
}
