// Where the viewer may listen.

import type { Settings } from './schema.ts';
import { BadSetting } from './toml.ts';
import type { Address } from './viewer.ts';

export const isLoopback = (address: string): boolean => /^(::1|(::ffff:)?127(\.\d+){3})$/.test(address);

export const formatAddress = ({ host, port }: Address): string => `${host.includes(':') ? `[${host}]` : host}:${port}`;

/** A password in any camera's config protects all cameras, so putting it in the wrong file leaves nothing open. */
export const passwordHashIn = (configs: readonly Settings[]): string | undefined =>
  configs.map((settings) => settings['password-hash']).find(Boolean);

export function refuseIfOpen(address: Address, hash: string | undefined): void {
  if (hash || isLoopback(address.host)) return;
  throw new BadSetting(
    `Other machines can reach ${formatAddress(address)}, so the viewer needs a password; put what mywebcam password prints in the config`,
  );
}
