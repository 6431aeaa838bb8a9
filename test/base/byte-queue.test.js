import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ByteQueue } from '../../src/base/byte-queue.ts';

test('bytes leave in the order in which they came, however they are cut', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(6000), fc.nat(6000)), { maxLength: 30, size: 'max' }), (turns) => {
      const queue = new ByteQueue();
      let waiting = Buffer.alloc(0);
      for (const [turn, [added, dropped]] of turns.entries()) {
        const bytes = Buffer.alloc(added, `turn ${turn}`);
        queue.add(bytes);
        queue.drop(Math.min(dropped, queue.length));
        waiting = Buffer.concat([waiting, bytes]).subarray(dropped);
        expect(queue.bytes.equals(waiting)).toBe(true);
      }
      expect(queue.take().equals(waiting)).toBe(true);
      expect(queue).toHaveLength(0);
    }),
  );
});
