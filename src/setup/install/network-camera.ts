// Lets the person at the terminal find a network camera, and asks for its login.
import { Fault } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import { discoverCameras, type NetworkCamera } from '../../capture/onvif/discovery.ts';
import { askForStreams } from '../../capture/onvif/streams.ts';
import { LoginRefused } from '../../capture/source.ts';
import { askFor, askForNumber, pickFrom } from './prompts.ts';

/** Cameras lock out an address after about five wrong passwords, and each try may count as two. */
const MAX_TRIES = 2;
const BY_HAND = 'give its address with --camera onvif://HOST or --camera rtsp://HOST/STREAM';

/** Returns the camera's `source`, with a login that it has accepted. */
export async function askForNetworkCamera(): Promise<string> {
  console.log('Searching the network…');
  const found = await discoverCameras((problem) => console.error(`Warning: ${problem}`));
  if (found.length === 0) throw new Fault(`No camera answered; turn ONVIF on in its settings, or ${BY_HAND}`);
  const camera = await pickFrom('These cameras answered:', found, describe);
  if (!camera) throw new Fault(`No camera was chosen; run this again, or ${BY_HAND}`);
  return askForLogin(new URL(camera.url));
}

/** For an address without a login. Any other fault is left for the service to report, since the camera may be away. */
export async function withLoginIfWanted(url: URL): Promise<string> {
  try {
    await askForStreams(url, new AbortController().signal);
  } catch (error) {
    if (error instanceof LoginRefused) return askForLogin(url);
    if (!(error instanceof Fault)) throw error;
  }
  return url.href;
}

async function askForLogin(url: URL): Promise<string> {
  const channels = await logIn(url);
  const channel =
    channels > 1 && !url.search ? await askForNumber('It has several cameras or lenses. Which one', channels) : 1;
  if (channel === undefined) throw new Fault('No channel was chosen; run this again');
  if (channel > 1) url.search = `channel=${channel}`;
  return url.href;
}

const describe = ({ url, name, model }: NetworkCamera): string =>
  [url, ...new Set([name, model])].filter(Boolean).join('  ');

/** Puts the login into `url`, and returns how many channels the device has. */
async function logIn(url: URL): Promise<number> {
  for (let tries = 1; ; tries++) {
    const user = (await askFor('Its ONVIF user (Enter for none): '))?.trim();
    const password = user && (await askFor('Password: ', { hidden: true }));
    if (user === undefined || password === undefined) throw new Fault('No login was given; run this again');
    [url.username, url.password] = [encodeURIComponent(user), encodeURIComponent(password)];
    try {
      return (await askForStreams(url, new AbortController().signal)).channels;
    } catch (error) {
      if (!(error instanceof LoginRefused) || tries === MAX_TRIES) throw error;
      console.error(plainText(error.message));
    }
  }
}
