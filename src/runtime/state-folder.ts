import { homedir } from 'node:os';
import { join } from 'node:path';

/** The folder that systemd has made for this service, if it has. */
export const serviceStateFolder = (): string | undefined => process.env.STATE_DIRECTORY?.split(':')[0] || undefined;

/** Where the notifier and the viewer store what they remember. They may only read the output folder. */
export const stateFolder = (): string =>
  serviceStateFolder() ?? join(process.env.XDG_STATE_HOME || join(homedir(), '.local/state'), 'mywebcam');
