// Messages in ntfy's format.

import { basename } from 'node:path';
import { clock } from '../../base/clock.ts';
import { DAY_MS, MINUTE_MS } from '../../base/time.ts';
import type { Settings } from '../../settings/schema.ts';
import { isAlarm, type Message, subjectOf } from '../message.ts';
import { bodyOf, titleOf } from '../wording.ts';
import { httpTarget } from './http.ts';
import { Failure, type Target } from './target.ts';

const NTFY_TAGS = { motion: 'eyes', lens: 'see_no_evil', camera: 'electric_plug', copy: 'cloud', disk: 'floppy_disk' };
/** ntfy turns a message of more than 4096 bytes into an attachment. */
const NTFY_MAX_CHARACTERS = 1000;
const [BANDWIDTH_SPENT, QUOTA_SPENT] = ['42905', '42908'];

/** A quota starts afresh at midnight UTC. Tries before then grow rare, since ntfy.sh bans clients that keep trying. */
export const quotaWaitMs = (refusals: number, nowMs: number): number =>
  Math.min(2500 * 2 ** refusals, 10 * MINUTE_MS, DAY_MS - (nowMs % DAY_MS) + 5000);

export function ntfyTarget({ url: topic, token, attach }: Settings['ntfy'][number]): Target {
  let refusals = 0;
  const explain = (answer: string): Failure | undefined => {
    const code = /"code"\s*:\s*(\d+)/.exec(answer)?.[1];
    if (code === BANDWIDTH_SPENT) return new Failure('refused', "the day's bandwidth for pictures is spent");
    if (code !== QUOTA_SPENT) return;
    const waitMs = quotaWaitMs(++refusals, clock.wallMs());
    return new Failure('away', 'the daily message quota is used up until midnight UTC; raise cooldown', { waitMs });
  };
  const target = httpTarget(attach, (message, jpeg) => {
    // ntfy takes each of its headers as a parameter too, where any text is safe. The user's own take precedence.
    const url = new URL(topic);
    for (const [name, value] of Object.entries({ ...ntfyParameters(message), click: message.url })) {
      if (value && !url.searchParams.has(name)) url.searchParams.set(name, value);
    }
    const text = bodyOf(message).slice(0, NTFY_MAX_CHARACTERS);
    if (!jpeg) return { url, token, type: 'text/plain; charset=utf-8', body: text, explain };
    url.searchParams.set('message', text);
    url.searchParams.set('filename', basename(message.picture ?? ''));
    return { url, token, type: 'image/jpeg', body: jpeg, explain };
  });
  return {
    async send(...args) {
      await target.send(...args);
      refusals = 0;
    },
  };
}

/** That something is over makes no sound, and trouble makes more than motion does. */
function ntfyParameters(message: Message): Record<string, string> {
  const subject = subjectOf(message);
  const title = titleOf(message);
  if (message.event === 'daily') return { title, priority: message.well ? 'low' : 'high' };
  if (!subject) return { title };
  if (!isAlarm(message)) return { title, priority: 'low', tags: 'white_check_mark' };
  return { title, priority: subject === 'motion' ? 'default' : 'high', tags: NTFY_TAGS[subject] };
}
