// The cameras that `arm`, `disarm`, `mute` and `unmute` act on. A watcher runs on after its config has gone bad, and
// must still obey them.
import { resolve } from 'node:path';
import { clock } from '../../base/clock.ts';
import { statusRepliesIn } from '../../runtime/commands.ts';
import { outputIn, validSettingsIn } from '../../settings/bad-config.ts';
import { instance, setUpInstances } from '../../settings/installed-cameras.ts';
import { flaggedSettings } from '../../settings/load.ts';
import { BadSetting } from '../../settings/toml.ts';
import {
  type BadConfig,
  type Choice,
  chosenCameras,
  hasBadConfig,
  type Setup,
  type WatchedCamera,
} from '../../settings/which-camera.ts';

/** How long a watcher's answer may delay saving a command. One that hangs would take ten seconds. */
export const PATIENCE_MS = 500;

/** `mistake` says what is wrong with a camera's config. Such a camera stays a `BadConfig` if its folder is not known. */
export async function camerasToSwitch(choice: Choice): Promise<(WatchedCamera & { readonly mistake?: string })[]> {
  try {
    return await Promise.all(chosenCameras(choice).map((each) => (hasBadConfig(each) ? installedDespite(each) : each)));
  } catch (fault) {
    if (!(fault instanceof BadSetting)) throw fault;
    const config = choice.config ?? instance(choice.name).config;
    const output = flaggedSettings(choice.flags).output ?? (choice.config && outputIn(config));
    if (!output) throw new BadSetting(`${fault.message}. To reach a running watcher, give its --output`);
    return [{ settings: validSettingsIn(config), output: resolve(output), service: undefined, mistake: fault.message }];
  }
}

async function installedDespite(camera: BadConfig): Promise<BadConfig | (Setup & { mistake: string })> {
  const { service, fault } = camera;
  const replies = await Promise.race([statusRepliesIn(service.runtime), clock.sleep(PATIENCE_MS, { ref: false })]);
  const running = replies?.find((reply) => reply.ok)?.value;
  // The commands of a camera that is set up are kept in one place, wherever its pictures go.
  const usual = setUpInstances().find(({ name }) => name === service.name)?.output;
  const output = running?.output ?? outputIn(service.config) ?? usual;
  return output ? { settings: validSettingsIn(service.config), output, service, mistake: fault.message } : camera;
}
