import { Fault } from '../../base/fault.ts';
import type { Camera } from '../../capture/list-cameras.ts';
import { pickFrom } from './prompts.ts';

export function describeCamera({ device, name, id, port }: Camera): string {
  return `${device} (${name}${id ? `, ${id} in USB port ${port}` : ''})`;
}

/** Lets the person at the terminal choose. */
export async function askForCamera(cameras: readonly Camera[]): Promise<Camera> {
  const camera = process.stdin.isTTY && (await pickFrom('There are several cameras:', cameras, describeCamera));
  if (camera) return camera;
  const choices = cameras.map(describeCamera);
  throw new Fault(`There are several cameras; choose one with --camera DEVICE: ${choices.join(' or ')}`);
}
