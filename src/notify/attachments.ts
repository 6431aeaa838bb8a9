// The pictures and clips that messages name. A message has absolute paths, where the store's are relative.
import { join, relative } from 'node:path';
import { clock } from '../base/clock.ts';
import { StoreReader } from '../store/reader.ts';
import type { Camera, Message } from './message.ts';
import type { Outgoing } from './targets/target.ts';

const MAX_CLIP_WAIT_MS = 10_000;
const CLIP_POLL_MS = 100;

/** Undefined if retention has deleted it, or it cannot be read. */
export async function readPicture({ output }: Camera, path: string | undefined): Promise<Buffer | undefined> {
  if (path) return new StoreReader(output).read(relative(output, path)).catch(() => undefined);
}

export async function newestPicture({ output }: Camera): Promise<string | undefined> {
  const newest = await new StoreReader(output).newestPicture().catch(() => undefined);
  return newest && join(output, newest.path);
}

/** A message with its picture, or with no mention of one that is gone. */
export async function withPicture(camera: Camera, message: Message): Promise<Outgoing> {
  const jpeg = await readPicture(camera, message.picture);
  return { message: jpeg ? message : { ...message, picture: undefined }, jpeg };
}

/**
 * Waits for a message's clip, which is finished a moment after its event. If that does not come, the message names
 * what video there is, such as a clip that a stop left unfinished.
 */
export async function withClip({ output }: Camera, message: Message, stop: AbortSignal): Promise<Message> {
  const { clip, id = '', seq = 0 } = message;
  if (!clip) return message;
  const store = new StoreReader(output);
  // A seq is about the time of its line, so a backlog does not wait for clips that never came.
  const deadlineMs = clock.monotonicMs() + Math.min(MAX_CLIP_WAIT_MS, seq + MAX_CLIP_WAIT_MS - clock.wallMs());
  while (!(await store.has(relative(output, clip)).catch(() => false))) {
    if (clock.monotonicMs() > deadlineMs) {
      const found = (await store.event(id).catch(() => undefined))?.clip;
      return { ...message, clip: found ? join(output, found) : undefined };
    }
    await clock.sleep(CLIP_POLL_MS, { signal: stop });
    stop.throwIfAborted();
  }
  return message;
}
