import type { OnReadOpts } from 'node:net';

/** Has a socket use one buffer for every read, and so make no garbage. The bytes are on loan for the call. */
export function readInto(buffer: Buffer, read: (bytes: Buffer) => void): OnReadOpts {
  const callback = (length: number): boolean => {
    read(buffer.subarray(0, length));
    return true;
  };
  return { buffer, callback };
}
