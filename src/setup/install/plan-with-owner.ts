// Plans an install, and asks its owner which camera is meant where that is open. Nothing searches without a yes.
import { Fault } from '../../base/fault.ts';
import { cameraUrl } from '../../capture/url.ts';
import { askForCamera } from './camera-prompt.ts';
import { NoFreeCamera } from './choose-camera.ts';
import { confirm } from './first-questions.ts';
import { type Plan, planInstall, type Request } from './install.ts';

export async function planWithOwner(request: Request): Promise<Plan> {
  const isOnTerminal = process.stdin.isTTY && process.stdout.isTTY;
  const url = /^onvif:\/\//i.test(request.camera ?? '') ? cameraUrl(request.camera ?? '') : undefined;
  if (url && !url.username && isOnTerminal) {
    const { withLoginIfWanted } = await import('./network-camera.ts');
    return planInstall({ ...request, camera: await withLoginIfWanted(url) }, askForCamera);
  }
  if (request.camera?.toLowerCase() !== 'network') {
    try {
      return await planInstall(request, askForCamera);
    } catch (error) {
      const mayAsk = error instanceof NoFreeCamera && isOnTerminal;
      if (!mayAsk || !(await confirm('No free camera is attached. Search the network for one?'))) throw error;
    }
  } else if (!isOnTerminal) {
    throw new Fault('--camera network needs a terminal; give an address that `mywebcam cameras --network` lists');
  }
  const { askForNetworkCamera } = await import('./network-camera.ts');
  return planInstall({ ...request, camera: await askForNetworkCamera() }, askForCamera);
}
