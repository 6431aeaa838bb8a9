// Removes the SEI message that asks for a picture to be turned. Some decoders obey it, for some frames, and others
// never do. So it would move the scene from under a private area. `rotate` and `flip` say which way is up.

const DISPLAY_ORIENTATION = 47;
const STOP_BIT = '\x80';

/** An SEI NAL unit without that message. Undefined if it held no other. */
export function withoutOrientation(unit: Buffer, headerBytes: number): Buffer | undefined {
  const payload = unit.toString('latin1', headerBytes).replaceAll('\0\0\x03', '\0\0');
  let at = 0;
  /** A type or a size is a run of 255s and a last byte, all added up. */
  const readNumber = (): number => {
    let sum = 0;
    for (; payload.charCodeAt(at) === 255; at++) sum += 255;
    return sum + payload.charCodeAt(at++);
  };
  let [kept, found] = ['', false];
  while (at < payload.length - 1) {
    const [start, type, size] = [at, readNumber(), readNumber()];
    at += size;
    if (type === DISPLAY_ORIENTATION) found = true;
    else kept += payload.slice(start, at);
  }
  if (!found) return unit;
  if (!kept) return undefined;
  return Buffer.concat([unit.subarray(0, headerBytes), escaped(Buffer.from(kept + STOP_BIT, 'latin1'))]);
}

/** With emulation prevention bytes, so that nothing in it looks like a start code. */
function escaped(payload: Buffer): Buffer {
  const bytes: number[] = [];
  for (const byte of payload) {
    if (byte <= 3 && bytes.at(-1) === 0 && bytes.at(-2) === 0) bytes.push(3);
    bytes.push(byte);
  }
  return Buffer.from(bytes);
}
