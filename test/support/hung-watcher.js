import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { listen, socketFolders, socketName } from '../../src/runtime/socket.ts';

/**
 * Listens on the socket of the watcher for `output`, and gives no answer. It hangs up, so that neither this test nor
 * those that ask every watcher wait for the time limit. Returns the way to stop.
 */
export async function hungWatcher(output, runtimeFolder) {
  // The user's folder of sockets is made by the first watcher.
  (await listen(output, {}))();
  const server = createServer((client) => client.destroy());
  await once(server.listen(join(runtimeFolder ?? socketFolders().at(-1), socketName(output))), 'listening');
  const stop = () => void server.close();
  onTestFinished(stop);
  return stop;
}
