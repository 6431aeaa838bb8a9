import { isIP } from 'node:net';
import * as v from 'valibot';
import { optional, withDefault } from './define.ts';
import * as is from './values.ts';

export interface Address {
  readonly host: string;
  readonly port: number;
}

/** The only host name accepted is localhost, so that the address on which the viewer listens never depends on DNS. */
const address: is.Value<Address> = v.pipe(
  is.text,
  v.transform((text) => {
    const [, ipv6, ipv4 = 'localhost', port] = /^(?:\[(.+)\]:|([^:]+):)?(\d+)$/.exec(text.trim().toLowerCase()) ?? [];
    return { host: ipv6 ?? (ipv4 === 'localhost' ? '127.0.0.1' : ipv4), port: Number(port) };
  }),
  v.check(
    ({ host, port }) => isIP(host) !== 0 && port <= 65535,
    'must be an IP address and a port, such as "127.0.0.1:8080", "0.0.0.0:8080" or "[::]:8080"',
  ),
);

/** The error does not repeat the value, which may be the password itself. */
const passwordHash: is.Value<string> = v.pipe(
  is.text,
  v.regex(/^scrypt:[\w-]{22}:[\w-]{43}$/, 'must be a hash, not the password itself; mywebcam password makes one'),
);

/** The errors do not repeat the value, which may hold a password. */
const publicAddress: is.Value<string> = v.pipe(
  is.text,
  v.trim(),
  v.check(
    (text) => /^https?:\/\/[^/\s]\S*$/i.test(text) && URL.canParse(text),
    'must be an address that starts with http:// or https://, such as "https://camera.example.org"',
  ),
  v.check(
    (text) => !/^[^/]*\/\/[^/?#]*@/.test(text),
    'must not hold a user name or a password, since it is sent with every message',
  ),
);

export const VIEWER_SETTINGS = {
  listen: withDefault(address, '127.0.0.1:8080', 'Where the viewer listens; beyond loopback it needs password-hash'),
  'password-hash': optional(
    passwordHash,
    `scrypt:${'x'.repeat(22)}:${'x'.repeat(43)}`,
    "The viewer's password, as mywebcam password prints it",
  ),
  'viewer-edit': withDefault(
    is.onOrOff,
    false,
    'Let a viewer that has a password keep and delete events, and change areas and tuning',
  ),
  'viewer-idle': withDefault(is.seconds(1, 86_400), '5m', 'Under systemd, the viewer exits when unused for this long'),
  'viewer-url': optional(
    publicAddress,
    'https://camera.example.org',
    "The viewer's address as your phone reaches it, for links in messages",
  ),
};
