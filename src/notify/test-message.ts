// `mywebcam notify --test`: one try at each target, leaving positions as they are.
import { messageOf } from '../base/fault.ts';
import { plainText } from '../base/text.ts';
import { stopSignal } from '../runtime/signals.ts';
import { newestPicture, withPicture } from './attachments.ts';
import { withLink } from './links.ts';
import { messageNow } from './message.ts';
import type { Plan, Route } from './plan.ts';
import { attempt } from './retries.ts';

/** Prints a line for each target, and says whether all of them worked. */
export async function tryTargets({ routes, faults }: Plan): Promise<boolean> {
  const stop = stopSignal();
  const failures: (string | undefined)[] = [...faults];
  for (const fault of faults) console.log(`FAILED  ${plainText(fault)}`);
  for (const route of routes) {
    if (stop.aborted) return false;
    const failure = await tryTarget(route, stop).catch(messageOf);
    console.log(failure ? `FAILED  ${plainText(`${route.label}: ${failure}`)}` : `ok      ${plainText(route.label)}`);
    failures.push(failure);
  }
  return !failures.some(Boolean);
}

async function tryTarget({ camera, timeout, open }: Route, stop: AbortSignal): Promise<string | undefined> {
  const picture = await newestPicture(camera);
  const outgoing = await withPicture(camera, {
    ...withLink(camera, messageNow('test', camera, 'This is a test of mywebcam notify')),
    picture,
  });
  const target = await open(true);
  const failure = await attempt((signal) => target.send(outgoing, signal, timeout), timeout, stop);
  await target.close?.();
  return failure?.withDetail;
}
