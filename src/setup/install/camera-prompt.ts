import { createInterface } from 'node:readline';
import { Fault } from '../../base/fault.ts';
import type { Camera } from '../../capture/list-cameras.ts';

export function describeCamera({ device, name, id, port }: Camera): string {
  return `${device} (${name}${id ? `, ${id} in USB port ${port}` : ''})`;
}

/** Lets the person at the terminal choose. */
export async function askForCamera(cameras: readonly Camera[]): Promise<Camera> {
  const choices = cameras.map(describeCamera);
  if (process.stdin.isTTY) {
    console.log(['There are several cameras:', ...choices.map((choice, i) => `  ${i + 1}  ${choice}`)].join('\n'));
    const prompt = `Which one (1-${cameras.length})? `;
    const terminal = createInterface({ input: process.stdin, output: process.stdout, prompt });
    terminal.prompt();
    for await (const answer of terminal) {
      const camera = cameras[Number(answer) - 1];
      if (camera) {
        terminal.close();
        return camera;
      }
      terminal.prompt();
    }
  }
  throw new Fault(`There are several cameras; choose one with --camera DEVICE: ${choices.join(' or ')}`);
}
