// "libcamera" and "libcamera:1" as the names of sources. Only this file of the folder is loaded for other sources.
import { Fault } from '../../base/fault.ts';

export const isLibcamera = (source: string): boolean => /^libcamera(:|$)/.test(source);

export const libcameraName = (number: number): string => (number === 0 ? 'libcamera' : `libcamera:${number}`);

export function cameraNumber(source: string): number {
  const found = /^libcamera(?::(\d{1,3}))?$/.exec(source);
  if (!found) throw new Fault('Write the first camera module as libcamera, and the next as libcamera:1');
  return Number(found[1] ?? 0);
}
