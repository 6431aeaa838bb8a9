// The detector and how much it catches, above its latest scores.
import type { VNode } from 'preact';
import type { Tunable, TunableValues } from '../../../settings/tuning.ts';
import { Plot } from '../figures.tsx';
import { figure } from '../words.ts';
import type { Edits } from './draft.ts';

const DETECTORS = [
  ['mae', 'Any change', 'Compares the whole picture, so a change of light counts too. For a steadily lit room.'],
  ['adaptive', 'Things that move', 'Ignores light, noise and wind. For windows, outdoors and dim rooms.'],
] as const;

/** The thresholds on the slider, from the least sensitive. */
const THRESHOLDS = [
  8000, 6000, 5000, 4000, 3000, 2500, 2000, 1500, 1200, 1000, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100,
];

interface DetectionProps {
  readonly values: TunableValues;
  readonly flagged: readonly Tunable[];
  readonly scores: readonly number[];
  /** On the scale of those scores. Undefined if they are another detector's. */
  readonly threshold: number | undefined;
  onChange(edits: Edits): void;
}

export function Detection({ values, flagged, scores, threshold, onChange }: DetectionProps): VNode {
  const key = values.detector === 'mae' ? 'threshold' : 'sensitivity';
  const steps = key === 'threshold' ? THRESHOLDS : Array.from({ length: 19 }, (_, i) => 1 + i / 2);
  const offBy = steps.map((step) => Math.abs(step - values[key]));
  const level = key === 'threshold' ? `threshold ${figure(values.threshold)}` : `${values.sensitivity} of 10`;
  const fixed = flagged.filter((each) => each === 'detector' || each === key);
  return (
    <section class="card" aria-labelledby="detection-title">
      <h2 id="detection-title">What counts as motion</h2>
      <div role="radiogroup" aria-label="Detector">
        {DETECTORS.map(([detector, title, about]) => (
          <label key={detector} class="choice">
            <input
              type="radio"
              name="detector"
              value={detector}
              checked={values.detector === detector}
              disabled={fixed.includes('detector')}
              onChange={() => onChange({ detector })}
            />
            <span>
              <strong>{title}</strong>{' '}
              <span class="soft">
                ({detector}) {about}
              </span>
            </span>
          </label>
        ))}
      </div>
      <div>
        <p class="bar">
          <label for="sensitivity">Sensitivity</label>
          <span id="level" class="soft">
            {level}
          </span>
        </p>
        <input
          id="sensitivity"
          type="range"
          max={steps.length - 1}
          value={offBy.indexOf(Math.min(...offBy))}
          aria-valuetext={level}
          disabled={fixed.includes(key)}
          onInput={({ currentTarget }) => onChange({ [key]: steps[currentTarget.valueAsNumber] })}
        />
        <p class="bar soft">
          <span>Catches less</span>
          <span>Catches more</span>
        </p>
      </div>
      {fixed.length > 0 && (
        <p class="soft">The watcher was started with --{fixed.join(' and --')}, which cannot be changed here.</p>
      )}
      {threshold === undefined ? (
        <p class="soft">Save to see this detector’s scores.</p>
      ) : (
        <Plot scores={scores} threshold={threshold} />
      )}
    </section>
  );
}
