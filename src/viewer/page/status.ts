// The state, the problems, the figures and the plot.

import type { Status } from '../../runtime/status.ts';
import type { CameraReport } from '../camera-report.ts';
import { byId, fill, make, say } from './dom.ts';
import { clock, dayName, figure, today } from './words.ts';

export const STATES = {
  motion: 'Motion',
  watching: 'Watching',
  starting: 'Starting',
  disarmed: 'Disarmed',
  lost: 'Camera lost',
  stopped: 'Not watching',
  unresponsive: 'Not answering',
  unknown: 'No status',
};
/** A watcher that has just started has few scores, which should not be stretched across the plot. */
const MIN_STEPS = 60;

// On a narrow screen they would stand between the picture and the events.
byId<HTMLDetailsElement>('figures').open = matchMedia('(min-width: 60rem)').matches;

export function stateOf(report: CameraReport): keyof typeof STATES {
  if (report.state === 'stopped') return report.unresponsive ? 'unresponsive' : 'stopped';
  if (report.armed === false) return 'disarmed';
  return report.motion ? 'motion' : report.state;
}

function showState(state: keyof typeof STATES, problems: readonly string[]): void {
  byId('state').dataset.state = state;
  say(byId('state'), STATES[state]);
  fill(
    byId('problems'),
    problems.map((problem) => make('li', {}, problem)),
  );
}

export function showFailure(message: string): void {
  showState('unknown', [message]);
  showFigures(undefined, []);
}

export function showStatus(report: CameraReport, scores: readonly number[]): void {
  if (report.state === 'stopped') showState(stateOf(report), [report.line]);
  else showState(stateOf(report), Object.values(report.problems));
  showFigures(report.state === 'stopped' ? undefined : report, scores);
}

function showFigures(status: Status | undefined, scores: readonly number[]): void {
  const judging = status?.state === 'watching';
  say(byId('score'), judging ? figure(status.score) : '–');
  byId('score').classList.toggle('above', judging && status.score > status.threshold);
  say(byId('detector'), status?.detector ?? '');
  say(byId('threshold'), status ? `threshold ${figure(status.threshold)}` : 'threshold');
  byId('figures').classList.toggle('empty', !status);
  plot(scores, status?.threshold ?? 1);
  const facts = Object.entries({
    Source: status?.source,
    Picture: status?.size?.replace('x', '×'),
    'Free space': typeof status?.free === 'number' ? `${figure(status.free / 1e9)} GB` : null,
    Saved: status && figure(status.saved),
    'Last saved': status?.lastSaved && moment(status.lastSaved),
    Dropped: status && figure(status.dropped + status.skipped),
  });
  fill(
    byId('facts'),
    facts.map(([name, value]) =>
      make('div', {}, make('dt', {}, name), make('dd', { title: value ?? '' }, value ?? '–')),
    ),
  );
}

const moment = (time: string): string => (time.startsWith(today()) ? clock(time) : dayName(time, 'short'));

/** The scale flattens towards the top, so the threshold stays halfway up and no score is off the plot. */
function plot(scores: readonly number[], threshold: number): void {
  const step = 100 / Math.max(MIN_STEPS, scores.length - 1);
  const left = 100 - step * (scores.length - 1);
  const points = scores.map((score, i) => `${left + step * i},${100 - (100 * score) / (score + threshold || 1)}`);
  byId('curve').setAttribute('d', points.length > 0 ? `M${points.join(' ')}` : '');
  byId('area').setAttribute('d', points.length > 0 ? `M${left},100 ${points.join(' ')} 100,100Z` : '');
}
