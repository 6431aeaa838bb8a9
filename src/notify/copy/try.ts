// One try at a copy, for `notify --test` and `doctor`.
import { clock } from '../../base/clock.ts';
import { stateFolder } from '../../runtime/state-folder.ts';
import { asFailure } from '../targets/target.ts';
import { Remote } from './remote.ts';
import type { CopyRoute } from './route.ts';
import { temporaryFile } from './temporary-file.ts';

const TEXT = 'mywebcam wrote this file to test copying. You can delete it.\n';

/**
 * Adds a small file, and removes it if that is allowed. Gives what went wrong, if anything. The file is not in the
 * camera's folder, since a folder that root had made would be closed to the notifier.
 */
export async function tryCopy(route: CopyRoute, stop = new AbortController().signal): Promise<string | undefined> {
  const remote = new Remote([route], stateFolder(), stop);
  const path = `mywebcam-test-${clock.wallMs()}.txt`;
  try {
    const file = await temporaryFile(Buffer.from(TEXT));
    await remote.put(path, file, false).finally(() => file.close());
    const refusal = await remote.remove(path).catch(asFailure);
    if (refusal && route['max-age'] < Infinity) return `max-age cannot delete there: ${refusal.withDetail}`;
  } catch (error) {
    return asFailure(error).withDetail;
  } finally {
    remote.close();
  }
}
