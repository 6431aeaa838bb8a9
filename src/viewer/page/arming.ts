// Whether the camera is disarmed or muted and until when, the two buttons, and the timeline's shading.

import type { Report } from '../../features/report.ts';
import type { Pause } from '../pauses.ts';
import { urlOf } from './api.ts';
import { byId, make, say } from './dom.ts';
import { clock, dayName, joined, today } from './words.ts';

const words = make('span', { id: 'arming-words', role: 'status' });
const [arm, mute] = [button('arm'), button('mute')];
byId('arming').append(words, arm, mute);
/** Why the last order failed. It stays until the next, or until the state changes. */
let failure: string | false = false;
let shown = '';

function button(id: string): HTMLButtonElement {
  const element = make('button', { id, type: 'button', hidden: true });
  element.addEventListener('click', async () => {
    failure = await order(element.value);
    say(words, joined(shown, failure));
  });
  return element;
}

async function order(word: string): Promise<string | false> {
  try {
    const headers = { 'Mywebcam-Order': '1' };
    const response = await fetch(urlOf(`api/${word}`), {
      method: 'POST',
      headers,
      signal: AbortSignal.timeout(30_000),
    });
    return !response.ok && (await response.json()).error;
  } catch {
    return `Could not ${word}: the viewer does not answer`;
  }
}

function untilWhen(word: string, time: string | null | undefined): string {
  if (!time) return word;
  return `${word} until ${time.startsWith(today()) ? '' : `${dayName(time, 'short')}, `}${clock(time).slice(0, 5)}`;
}

export function showArming(report: Report): void {
  const { armed = true, armedChangesAt, muted = false, mutedChangesAt } = report;
  const state = joined(
    (!!armedChangesAt || (!armed && report.state === 'stopped')) &&
      untilWhen(armed ? 'Armed' : 'Disarmed', armedChangesAt),
    (muted || !!mutedChangesAt) && untilWhen(muted ? 'Muted' : 'Unmuted', mutedChangesAt),
  );
  if (state !== shown) [shown, failure] = [state, false];
  say(words, joined(shown, failure));
  const hidden = report.state === 'stopped' || !report.remoteControl;
  for (const [element, label] of [
    [arm, armed ? 'Disarm' : 'Arm'],
    [mute, muted ? 'Unmute' : 'Mute'],
  ] as const) {
    Object.assign(element, { hidden, value: label.toLowerCase() });
    say(element, label);
  }
  byId('arming').hidden = hidden && !shown;
}

/** What the camera was at any time in these minutes of the day. */
export function pausesIn(pauses: readonly Pause[], from: number, to: number): Pause['kind'][] {
  const minute = (time: string): number => Date.parse(`1970-01-01T${clock(time)}Z`) / 60_000;
  const within = pauses.filter(({ start, end }) => minute(start) < to && minute(end) > from);
  return [...new Set(within.map(({ kind }) => kind))];
}
