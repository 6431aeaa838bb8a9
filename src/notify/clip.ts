// An event's clip is finished a moment after the event. Its message waits that long, to name a file that is there.
import { clock } from '../base/clock.ts';
import { exists } from '../base/files.ts';
import type { Message } from './message.ts';

const MOST_WAIT_MS = 10_000;

/** The message, with no mention of a clip that has failed, gone or is too long in coming. */
export async function withClip(message: Message, stop: AbortSignal): Promise<Message> {
  const { clip, seq = 0 } = message;
  if (!clip) return message;
  // A seq is about the time of its line, so a backlog does not wait for clips that never came.
  const deadline = clock.monotonicMs() + Math.min(MOST_WAIT_MS, seq + MOST_WAIT_MS - clock.wallMs());
  while (!(await exists(clip))) {
    if (clock.monotonicMs() > deadline) return { ...message, clip: undefined };
    await clock.sleep(100, { signal: stop });
    stop.throwIfAborted();
  }
  return message;
}
