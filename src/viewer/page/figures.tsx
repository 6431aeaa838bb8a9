// The score, its plot and the counters.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { CameraState } from '../page-state.ts';
import { statusOf, usePage } from './state.ts';
import { clock, dayName, figure } from './words.ts';

/** A watcher that has just started has few scores, which should not be stretched across the plot. */
const MIN_STEPS = 60;

export function Figures({ camera }: { camera: CameraState }): VNode {
  const { today, failure } = usePage();
  // On a narrow screen they would stand between the picture and the events.
  const [isOpen, setOpen] = useState(() => matchMedia('(min-width: 60rem)').matches);
  const status = failure ? undefined : statusOf(camera);
  const isJudging = status?.state === 'watching';
  const lastSaved = status?.lastSaved;
  const facts = Object.entries({
    Source: status?.source,
    Picture: status?.size?.replace('x', '×'),
    'Free space': typeof status?.free === 'number' ? `${figure(status.free / 1e9)} GB` : null,
    Saved: status && figure(status.saved),
    'Last saved': lastSaved && (lastSaved.startsWith(today) ? clock(lastSaved) : dayName(lastSaved, 'short', today)),
    Dropped: status && figure(status.dropped + status.skipped),
  });
  return (
    <details
      id="figures"
      class={status ? 'card' : 'card empty'}
      open={isOpen}
      onToggle={({ currentTarget }) => setOpen(currentTarget.open)}
    >
      <summary>Score and counters</summary>
      <p class="reading">
        <strong id="score" class={isJudging && status.score > status.threshold ? 'above' : undefined}>
          {isJudging ? figure(status.score) : '–'}
        </strong>{' '}
        <span id="detector">{status?.detector}</span>
      </p>
      <Plot scores={(status && camera.scores) ?? []} threshold={status?.threshold} />
      <dl id="facts">
        {facts.map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd title={value ?? ''}>{value ?? '–'}</dd>
          </div>
        ))}
      </dl>
    </details>
  );
}

/** The scale flattens towards the top, so the threshold stays halfway up and no score is off the plot. */
export function Plot({ scores, threshold }: { scores: readonly number[]; threshold: number | undefined }): VNode {
  const step = 100 / Math.max(MIN_STEPS, scores.length - 1);
  const left = 100 - step * (scores.length - 1);
  const heightOf = (score: number): number => (100 * score) / (score + (threshold ?? 1) || 1);
  const points = scores.map((score, i) => `${left + step * i},${100 - heightOf(score)}`).join(' ');
  return (
    <div class="plot">
      <svg
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        role="img"
        aria-label="The latest scores against the threshold"
      >
        <defs>
          <linearGradient id="verdict" gradientUnits="userSpaceOnUse" x1="0" x2="0" y1="0" y2="100">
            <stop offset="0.5" class="above" />
            <stop offset="0.5" class="below" />
          </linearGradient>
        </defs>
        <path id="area" d={points && `M${left},100 ${points} 100,100Z`} />
        <path id="curve" d={points && `M${points}`} />
      </svg>
      <p class="level">
        <span id="threshold">threshold{threshold === undefined ? '' : ` ${figure(threshold)}`}</span>
      </p>
    </div>
  );
}
