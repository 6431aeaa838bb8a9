// Messages over HTTP: as JSON, and in ntfy's format.
import { basename } from 'node:path';
import { codeOf } from '../../image/fault.ts';
import type { Settings } from '../../service/settings/schema.ts';
import { isAlarm, type Message, subjectOf } from '../message.ts';
import { asFailure, type Target } from '../target.ts';
import { type Post, post } from './http.ts';

const NTFY_TAGS = { motion: 'eyes', lens: 'see_no_evil', camera: 'electric_plug', disk: 'floppy_disk' };
/** ntfy turns a message of more than 4096 bytes into an attachment. */
const NTFY_MOST_CHARACTERS = 1000;
/** A server that will not take a picture may hang up in mid-upload, before its answer can be read. */
const HUNG_UP = new Set<string | undefined>(['EPIPE', 'ECONNRESET']);
const MOST_HANG_UPS = 3;

export function webhookTarget({ url, token, attach }: Settings['webhook'][number]): Target {
  return posting(attach, (message, jpeg) => {
    const body = JSON.stringify({ ...message, jpeg: jpeg?.toString('base64') });
    return { url: new URL(url), token, type: 'application/json', body };
  });
}

export function ntfyTarget({ url: topic, token, attach }: Settings['ntfy'][number]): Target {
  return posting(attach, (message, jpeg) => {
    // ntfy takes each of its headers as a parameter too, where any text is safe. The user's own take precedence.
    const url = new URL(topic);
    for (const [name, value] of Object.entries(ntfyLook(message))) {
      if (!url.searchParams.has(name)) url.searchParams.set(name, value);
    }
    const text = `${message.time.slice(11, 19)} ${message.text}`.slice(0, NTFY_MOST_CHARACTERS);
    if (!jpeg) return { url, token, type: 'text/plain; charset=utf-8', body: text };
    url.searchParams.set('message', text);
    url.searchParams.set('filename', basename(message.picture ?? ''));
    return { url, token, type: 'image/jpeg', body: jpeg };
  });
}

/** That something is over makes no sound, and trouble makes more than motion does. */
function ntfyLook(message: Message): Record<string, string> {
  const subject = subjectOf(message);
  const title = `${message.camera}: ${message.event.replace('-', ' ')}`;
  if (!subject) return { title };
  if (!isAlarm(message)) return { title, priority: 'low', tags: 'white_check_mark' };
  return { title, priority: subject === 'motion' ? 'default' : 'high', tags: NTFY_TAGS[subject] };
}

/** Posts with the picture, and without it where the picture is what stands in the way. */
function posting(attach: boolean, compose: (message: Message, jpeg?: Buffer) => Post): Target {
  let hangUps = 0;
  return {
    async send({ message, jpeg }, signal) {
      try {
        await post(compose(message, attach ? jpeg : undefined), signal);
      } catch (error) {
        hangUps = HUNG_UP.has(codeOf(error)) ? hangUps + 1 : 0;
        const unwanted = asFailure(error).outlook === 'refused' || hangUps >= MOST_HANG_UPS;
        if (!(attach && jpeg && unwanted)) throw error;
        await post(compose(message), signal);
      }
      hangUps = 0;
    },
  };
}
