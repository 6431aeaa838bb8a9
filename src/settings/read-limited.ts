// Reads a file that the owner names: a config, a mask or a certificate. A wrong path may lead to a huge file.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { Fault } from '../base/fault.ts';
import { formatBytes } from '../base/text.ts';

/** docs/settings.md states these limits. */
const MAX_BYTES = { config: 1e6, 'PEM file': 1e6, mask: 100e6 };
const CHUNK_BYTES = 65_536;

/** Throws a `Fault` if the file is too large for its kind. A pipe or a device is read only as far as the limit. */
export function readLimited(file: string, kind: keyof typeof MAX_BYTES): Buffer {
  const maxBytes = MAX_BYTES[kind];
  const descriptor = openSync(file, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
    const parts: Buffer[] = [];
    for (let total = 0; Math.max(size, total) <= maxBytes; ) {
      const length = readSync(descriptor, chunk);
      if (length === 0) return Buffer.concat(parts);
      parts.push(Buffer.from(chunk.subarray(0, length)));
      total += length;
    }
    throw new Fault(`it is over the limit of ${formatBytes(maxBytes)} for a ${kind}`);
  } finally {
    closeSync(descriptor);
  }
}
