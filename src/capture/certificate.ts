// Connects to a camera by TLS. Factory certificates name no address, so `fingerprint` can vouch for one.
import { once } from 'node:events';
import { isIP, type TcpNetConnectOpts } from 'node:net';
import { connect, type SecureContextOptions, type TLSSocket } from 'node:tls';
import { Fault } from '../base/fault.ts';

export interface Trust {
  /** The camera as people may read it. */
  readonly name: string;
  /** In upper case with colons. Where it is given, no other certificate will do. */
  readonly fingerprint?: string | undefined;
}

/**
 * Gives the socket only once its certificate is accepted, so nothing can be sent before that. Throws `Fault` for the
 * certificate, and the socket's own error otherwise. The host has no brackets. `signal` ends the socket at any time.
 */
export async function connectTrusted(address: TcpNetConnectOpts, trust: Trust): Promise<TLSSocket> {
  // Node still checks the chain and the name. Its own refusal would hide the certificate that we must print.
  const socket = await connectToAnyone(address);
  const refusal = objection(socket, trust);
  if (!refusal) return socket;
  socket.destroy();
  throw refusal;
}

/** Accepts any certificate. */
export async function connectToAnyone(address: TcpNetConnectOpts, options?: SecureContextOptions): Promise<TLSSocket> {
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

function objection(socket: TLSSocket, { name, fingerprint }: Trust): Fault | undefined {
  const shown = socket.getPeerCertificate().fingerprint256;
  if (fingerprint ? shown === fingerprint : socket.authorized) return undefined;
  const why = fingerprint ? 'it is not the one that fingerprint names' : socket.authorizationError;
  const cure = `if it is the camera's own, use --fingerprint or put this in the config: fingerprint = "${shown}"`;
  return new Fault(`Cannot trust the certificate of ${name} (${why}); ${cure}`);
}
