// Runs the viewer as a process: its socket, its limits, and an orderly end.
import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import { Fault, reasonOf } from '../base/fault.ts';
import { createLog } from '../runtime/log.ts';
import { stopSignal } from '../runtime/signals.ts';
import { tellSystemd } from '../runtime/systemd.ts';
import { validSettingsIn } from '../settings/bad-config.ts';
import { formatAddress, refuseIfOpen } from '../settings/listen.ts';
import { flaggedSettings } from '../settings/load.ts';
import type { Address } from '../settings/viewer.ts';
import { type Choice, hasBadConfig, watchedCameras } from '../settings/which-camera.ts';
import { createApp } from './app.ts';
import { firstPasswordHash, watchPassword } from './current-password.ts';
import { loginsFile } from './logins.ts';

/** The first descriptor that systemd passes. */
const PASSED_SOCKET = 3;
const MAX_CONNECTIONS = 128;
const STALLED_MS = 20_000;

export async function serve(choice: Choice): Promise<void> {
  const cameras = watchedCameras(choice);
  const [first] = cameras;
  if (!first) throw new Fault('There is no camera to show; run sudo mywebcam install');
  const settings = hasBadConfig(first)
    ? { ...validSettingsIn(first.service.config), ...flaggedSettings(choice.flags) }
    : first.settings;
  const hash = firstPasswordHash(cameras);
  const log = createLog(settings['log-format']);
  for (const { fault } of cameras.filter(hasBadConfig)) log.error(fault.message);
  const stop = once(stopSignal(), 'abort');
  const listenerFor = (password: string | undefined): RequestListener =>
    getRequestListener(createApp(cameras, password, log, password && loginsFile(settings.listen)).fetch);
  let listener = listenerFor(hash);
  const server = limitedServer((request, response) => listener(request, response), STALLED_MS);
  const stopWatching = watchPassword(choice, cameras, log, (changed) => {
    listener = listenerFor(changed);
    // Open streams were let in by the old password.
    server.closeAllConnections();
  });
  const activated = process.env.LISTEN_PID === String(process.pid) && Number(process.env.LISTEN_FDS) > 0;
  try {
    if (!activated) refuseIfOpen(settings.listen, hash);
    await listen(server, activated ? undefined : settings.listen);
    // A socket from systemd lies where its unit says, whatever the config does. One with a path has no address.
    const bound = server.address() as AddressInfo | string | null;
    const address = typeof bound === 'object' && bound?.port ? { host: bound.address, port: bound.port } : undefined;
    if (address) refuseIfOpen(address, hash);
    const line = `Serving ${address ? `http://${formatAddress(address)}/` : 'on a local socket'}${hash ? ' with a password' : ''}`;
    log.info(line);
    tellSystemd({ READY: '1', STATUS: line });
    await (activated ? Promise.race([stop, unused(server, settings['viewer-idle'])]) : stop);
    tellSystemd({ STOPPING: '1' });
  } finally {
    stopWatching();
    server.close().closeAllConnections();
  }
}

/** Drops a client that neither sends nor takes a byte for `stalledMs`, or takes that long over its request. */
export function limitedServer(listener: RequestListener, stalledMs: number): Server {
  const limits = { headersTimeout: stalledMs, requestTimeout: stalledMs, connectionsCheckingInterval: stalledMs / 2 };
  const server = createServer(limits, listener).setTimeout(stalledMs);
  server.maxConnections = MAX_CONNECTIONS;
  return server;
}

async function listen(server: Server, address: Address | undefined): Promise<void> {
  try {
    await once(server.listen(address ?? { fd: PASSED_SOCKET }), 'listening');
  } catch (error) {
    if (!address) throw new Fault(`Cannot use the socket from systemd: ${reasonOf(error)}; it must be a ListenStream`);
    throw new Fault(`Cannot listen on ${formatAddress(address)}: ${reasonOf(error)}; choose another --listen`);
  }
}

/** Resolves once no request has been open for this long. systemd keeps the socket, and starts us again on the next. */
function unused(server: Server, seconds: number): Promise<void> {
  return new Promise((resolve) => {
    let open = 0;
    const timer = setTimeout(() => open === 0 && resolve(), seconds * 1000).unref();
    server.on('request', (_, response) => {
      open++;
      response.once('close', () => {
        open--;
        timer.refresh();
      });
    });
  });
}
