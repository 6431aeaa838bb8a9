import { readFile, stat } from 'node:fs/promises';

/** Whether a folder lies on an SD card in the machine's own slot. One in a USB reader looks like any other drive. */
export async function isOnSdCard(folder: string, blockDevices = '/sys/dev/block'): Promise<boolean> {
  const device = (await stat(folder, { bigint: true }).catch(() => undefined))?.dev;
  if (device === undefined) return false;
  // As glibc's major() and minor().
  const [major, minor] = [(device >> 8n) & 0xfffn, (device & 0xffn) | ((device >> 12n) & 0xffffff00n)];
  // A partition's folder lies in that of its card.
  for (const path of ['device/type', '../device/type']) {
    const type = await readFile(`${blockDevices}/${major}:${minor}/${path}`, 'latin1').catch(() => '');
    if (type.trim() === 'SD') return true;
  }
  return false;
}
