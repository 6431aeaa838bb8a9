// Whether the camera is disarmed or muted and until when, and the buttons that change it.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { CameraState } from '../page-state.ts';
import { post, urlOf } from './api.ts';
import { useAction } from './resource.ts';
import { statusOf, usePage } from './state.ts';
import { clock, dayName, joined } from './words.ts';

type Pause = 'disarm' | 'mute';

const DOING = { arm: 'Arming…', disarm: 'Disarming…', mute: 'Muting…', unmute: 'Unmuting…' };
const LENGTHS = { '15m': '15 minutes', '1h': '1 hour', '8h': '8 hours', '': 'No time limit' };
/** The next push shows what has changed. Until then the page says that it was done. */
const DONE_MS = 3000;

export function Arming({ camera }: { camera: CameraState }): VNode | null {
  const { today, failure } = usePage();
  const [choosing, setChoosing] = useState<Pause>();
  const action = useAction();
  const buttons = { disarm: useRef<HTMLButtonElement>(null), mute: useRef<HTMLButtonElement>(null) };
  const { armed = true, armedChangesAt, muted = false, mutedChangesAt } = camera;
  const until = (word: string, time: string | null | undefined): string =>
    time
      ? `${word} until ${time.startsWith(today) ? '' : `${dayName(time, 'short', today)}, `}${clock(time).slice(0, 5)}`
      : word;
  const words = joined(
    (!!armedChangesAt || !armed) && until(armed ? 'Armed' : 'Disarmed', armedChangesAt),
    (muted || !!mutedChangesAt) && until(muted ? 'Muted' : 'Unmuted', mutedChangesAt),
  );
  useEffect(action.clear, [words]);

  const order = (verb: keyof typeof DOING, length?: string): void => {
    if (choosing) buttons[choosing].current?.focus();
    setChoosing(undefined);
    void action.run(DOING[verb], async () => {
      await post(urlOf(camera, `api/${verb}`, { for: length || undefined }));
      setTimeout(action.clear, DONE_MS);
      return 'Done';
    });
  };
  const choose = (pause: Pause): void => setChoosing(choosing === pause ? undefined : pause);
  const canOrder = statusOf(camera)?.remoteControl && !failure;
  if (!canOrder && !words) return null;
  const endsBySchedule = choosing === 'disarm' && statusOf(camera)?.scheduled;
  const switches = [
    { id: 'arm', pause: 'disarm', isPaused: !armed, labels: ['Disarm', 'Arm'], resume: 'arm' },
    { id: 'mute', pause: 'mute', isPaused: muted, labels: ['Mute', 'Unmute'], resume: 'unmute' },
  ] as const;
  return (
    <div id="arming" class="controls">
      <span id="arming-words" role="status">
        {joined(words, action.message)}
      </span>
      {canOrder &&
        switches.map(({ id, pause, isPaused, labels, resume }) => (
          <span key={id} class="controls">
            <button
              type="button"
              id={id}
              ref={buttons[pause]}
              aria-expanded={isPaused ? undefined : choosing === pause}
              onClick={() => (isPaused ? order(resume) : choose(pause))}
            >
              {labels[Number(isPaused)]}
            </button>
            {isPaused && (
              <button
                type="button"
                id={`${id}-length`}
                aria-label={`Change how long it is ${pause === 'mute' ? 'muted' : 'disarmed'}`}
                aria-expanded={choosing === pause}
                onClick={() => choose(pause)}
              >
                Change
              </button>
            )}
          </span>
        ))}
      {canOrder && choosing && (
        <fieldset id="lengths" class="controls">
          <legend class="soft">{choosing === 'mute' ? 'Mute' : 'Disarm'} for how long?</legend>
          {Object.entries(LENGTHS).map(([length, label]) => (
            <button key={length} type="button" onClick={() => order(choosing, length)}>
              {!length && endsBySchedule ? 'Until the schedule arms it' : label}
            </button>
          ))}
        </fieldset>
      )}
    </div>
  );
}
