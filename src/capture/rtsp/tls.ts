import type { TcpNetConnectOpts } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { connectTrusted, connectUnverified, type Trust } from '../certificate.ts';

/** Old cameras support nothing later than TLS 1.0, which OpenSSL allows only at security level 0. */
const LEGACY_TLS = { minVersion: 'TLSv1', ciphers: 'DEFAULT@SECLEVEL=0' } as const;

/** Nearly every rtsps:// camera signs its own certificate, so it is checked only against a `fingerprint`. */
export function connectSecurely(address: TcpNetConnectOpts, trust: Trust): Promise<TLSSocket> {
  return trust.fingerprint ? connectTrusted(address, trust) : connectUnverified(address, LEGACY_TLS);
}
