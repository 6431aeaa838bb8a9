/** Up to this many queued bytes are moved back to the buffer's start, which keeps the work within the CPU's cache. */
const COMPACT_MAX_BYTES = 2048;

/** A FIFO of bytes in one reused buffer. Allocating a buffer for each chunk would keep the garbage collector busy. */
export class ByteQueue {
  #buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  /** Valid until the next `add`. */
  get bytes(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  add(bytes: Uint8Array): void {
    if (this.#end + bytes.length > this.#buffer.length || (this.#start > 0 && this.length <= COMPACT_MAX_BYTES)) {
      const queued = this.bytes;
      const capacity = 2 * (this.length + bytes.length);
      if (capacity > this.#buffer.length) this.#buffer = Buffer.allocUnsafeSlow(capacity);
      this.#buffer.set(queued);
      this.#start = 0;
      this.#end = queued.length;
    }
    this.#buffer.set(bytes, this.#end);
    this.#end += bytes.length;
  }

  /** Removes the oldest `count` bytes. */
  drop(count = this.length): void {
    this.#start += count;
  }

  /** Removes all bytes and returns them. They are valid until the next `add`. */
  take(): Buffer {
    const { bytes } = this;
    this.drop();
    return bytes;
  }
}
