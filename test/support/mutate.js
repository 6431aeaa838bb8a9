import fc from 'fast-check';

const edit = fc.record({
  kind: fc.constantFrom('set', 'insert', 'cut', 'repeat', 'truncate'),
  // Half of the edits fall near the start, where the structure is.
  place: fc.oneof(fc.nat(700), fc.nat(1 << 20)),
  length: fc.integer({ min: 1, max: 40 }),
  byte: fc.oneof(fc.constantFrom(0, 0x0a, 0x0d, 0x22, 0x2d, 0x5b, 0xc0, 0xd0, 0xd8, 0xd9, 0xda, 0xff), fc.nat(255)),
});

function apply(bytes, { kind, place, length, byte }) {
  const at = place % (bytes.length + 1);
  const tails = {
    set: [Buffer.of(byte), bytes.subarray(at + 1)],
    insert: [Buffer.of(byte), bytes.subarray(at)],
    cut: [bytes.subarray(at + length)],
    repeat: [bytes.subarray(at, at + length), bytes.subarray(at)],
    truncate: [],
  };
  return Buffer.concat([bytes.subarray(0, at), ...tails[kind]]);
}

/** A mutation fuzzer: valid samples with a few bytes changed, added, repeated or cut. */
export const mutationsOf = (...samples) =>
  fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 5 }))
    .map(([sample, edits]) => edits.reduce(apply, Buffer.from(sample)));

/** The same bytes as they might come from a socket or a pipe: in reads that end anywhere. */
export const splitsOf = (bytes) =>
  fc.uniqueArray(fc.nat(bytes.length)).map((cuts) => {
    const ends = [...cuts.toSorted((a, b) => a - b), bytes.length];
    return ends.map((end, i) => bytes.subarray(ends[i - 1] ?? 0, end));
  });
