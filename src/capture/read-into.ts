import type { OnReadOpts } from 'node:net';

/**
 * Has a socket reuse one buffer for every read, so that it makes no garbage. The bytes are valid only during the call.
 */
export function readInto(buffer: Buffer, read: (bytes: Buffer) => void): OnReadOpts {
  const callback = (length: number): boolean => {
    read(buffer.subarray(0, length));
    return true;
  };
  return { buffer, callback };
}
