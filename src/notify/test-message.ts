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
export async function tryTargets({ routes, copies, heartbeats, faults }: Plan): Promise<boolean> {
  const stop = stopSignal();
  const tries = [
    ...routes.map((route) => [route.label, () => tryTarget(route, stop)] as const),
    ...copies.map((copy) => [copy.label, async () => (await import('./copy/try.ts')).tryCopy(copy, stop)] as const),
    ...heartbeats.map(
      ({ label, url }) =>
        [label, async () => (await (await import('./heartbeat.ts')).beat(url, stop))?.withDetail] as const,
    ),
  ];
  const failures: (string | undefined)[] = [...faults];
  for (const fault of faults) console.log(`FAILED  ${plainText(fault)}`);
  for (const [label, run] of tries) {
    if (stop.aborted) return false;
    const failure = await run().catch(messageOf);
    console.log(failure ? `FAILED  ${plainText(`${label}: ${failure}`)}` : `ok      ${plainText(label)}`);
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
