import type { TcpNetConnectOpts } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { connectToAnyone, connectTrusted, type Trust } from '../certificate.ts';

/** Old cameras know nothing later than TLS 1.0, which OpenSSL speaks only at its lowest level. */
const LENIENT = { minVersion: 'TLSv1', ciphers: 'DEFAULT@SECLEVEL=0' } as const;

/** Nearly every rtsps:// camera signs its own certificate, so it is checked only against a `fingerprint`. */
export function connectSecurely(address: TcpNetConnectOpts, trust: Trust): Promise<TLSSocket> {
  return trust.fingerprint ? connectTrusted(address, trust) : connectToAnyone(address, LENIENT);
}
