import { stat } from 'node:fs/promises';
import { clock } from '../base/clock.ts';
import { isInHome } from '../base/paths.ts';
import { watchedOutputs } from '../runtime/commands.ts';

const FRESH_MS = 10_000;

/** A way to ask, as often as one likes, whether another watcher saves to the disk of `output`. */
export function neighboursOf(output: string): () => Promise<boolean> {
  let [answer, asked] = [Promise.resolve(false), -Infinity];
  return () => {
    if (clock.monotonicMs() >= asked + FRESH_MS)
      [answer, asked] = [look(output).catch(() => false), clock.monotonicMs()];
    return answer;
  };
}

async function look(output: string): Promise<boolean> {
  const own = (await stat(output)).dev;
  const others = (await watchedOutputs()).filter((other) => other !== output);
  // The sandbox hides another camera's home folder, which is most likely on this disk.
  const disks = await Promise.all(
    others.map((other) =>
      stat(other).then(
        ({ dev }) => dev,
        () => (isInHome(other) ? own : undefined),
      ),
    ),
  );
  return disks.includes(own);
}
