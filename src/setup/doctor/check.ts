import type { Instance } from '../../settings/installed-cameras.ts';
import type { Settings } from '../../settings/schema.ts';

/** The camera that a check examines. */
export interface CheckContext {
  readonly instance: Instance;
  readonly settings: Settings;
  readonly source: string;
  readonly output: string;
}

/** Returns what it found, or throws a `Fault` whose message ends in the cure. */
export type Check = (context: CheckContext) => string | Promise<string>;

export const installCommandFor = ({ name }: Instance): string =>
  `sudo mywebcam install${name ? ` --name ${name}` : ''}`;
