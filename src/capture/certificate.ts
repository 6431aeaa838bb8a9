// Connects to a camera by TLS. A factory certificate names no address, so the `fingerprint` setting can pin it.
import { once } from 'node:events';
import { isIP, type TcpNetConnectOpts } from 'node:net';
import { connect, type SecureContextOptions, type TLSSocket } from 'node:tls';
import { Fault } from '../base/fault.ts';

export interface Trust {
  /** The camera's name in messages, without secrets. */
  readonly name: string;
  /** SHA-256, in upper case with colons. If it is given, no other certificate is accepted. */
  readonly fingerprint?: string | undefined;
}

/**
 * Returns the socket only once its certificate is accepted, so nothing can be sent before that. Throws `Fault` for a
 * bad certificate, and otherwise the socket's own error. An IPv6 host has no brackets. `signal` closes the socket at
 * any time.
 */
export async function connectTrusted(address: TcpNetConnectOpts, trust: Trust): Promise<TLSSocket> {
  // Node still verifies the chain and the name. If it rejected them itself, we could not print the fingerprint.
  const socket = await connectUnverified(address);
  const fault = certificateFault(socket, trust);
  if (!fault) return socket;
  socket.destroy();
  throw fault;
}

/** Accepts any certificate. */
export async function connectUnverified(
  address: TcpNetConnectOpts,
  options?: SecureContextOptions,
): Promise<TLSSocket> {
  const { host = '' } = address;
  const socket = connect({
    ...address,
    ...options,
    servername: isIP(host) ? undefined : host,
    rejectUnauthorized: false,
  });
  await once(socket, 'secureConnect');
  return socket;
}

function certificateFault(socket: TLSSocket, { name, fingerprint }: Trust): Fault | undefined {
  const presented = socket.getPeerCertificate().fingerprint256;
  if (fingerprint ? presented === fingerprint : socket.authorized) return undefined;
  const why = fingerprint ? 'it is not the one that fingerprint names' : socket.authorizationError;
  const cure = `if it is the camera's own, use --fingerprint or put this in the config: fingerprint = "${presented}"`;
  return new Fault(`Cannot trust the certificate of ${name} (${why}); ${cure}`);
}
