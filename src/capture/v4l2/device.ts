// An open video device, and the system calls that Node lacks.
import { closeSync, constants, openSync } from 'node:fs';
import { getSystemErrorName } from 'node:util';
import koffi from 'koffi';
import { codeOf } from '../../base/fault.ts';
import { REQUESTS, type Request, requestCode, type Structs, structs, V4L2 } from './abi.ts';

const libc = koffi.load(null);
// ioctl is variadic, but with one pointer argument it is called like any other function, and much faster.
const libcIoctl = libc.func('int ioctl(int, ulong, void *)');
const mmap = libc.func('void *mmap(void *, size_t, int, int, int, long)');
const munmap = libc.func('int munmap(void *, size_t)');
const poll = libc.func('int poll(void *, ulong, int)');
const PROT_READ = 1;
const MAP_SHARED = 1;
const POLLIN = 1;

const WORD_BYTES = koffi.sizeof('void *') === 8 ? 8 : 4;
const STRUCTS = structs(WORD_BYTES);
const MAP_FAILED = BigInt.asUintN(8 * WORD_BYTES, -1n);

type Field<R extends Request> = keyof Structs[(typeof REQUESTS)[R][2]]['at'] & string;
export type Fields<R extends Request> = Partial<Record<Field<R>, number>>;

/** The struct that the driver filled in. It is overwritten by the next request of its kind. */
export class IoctlResult<R extends Request> {
  readonly bytes: Buffer;
  readonly #offsets: Readonly<Record<string, number>>;

  constructor(request: R) {
    const { size, at } = STRUCTS[REQUESTS[request][2]];
    this.bytes = Buffer.alloc(size);
    this.#offsets = at;
  }

  fill(fields: Fields<R>): void {
    this.bytes.fill(0);
    for (const [field, value] of Object.entries(fields))
      this.bytes.writeInt32LE(Number(value) | 0, this.#offsets[field]);
  }

  get(field: Field<R>): number {
    return this.bytes.readUInt32LE(this.#offsets[field]);
  }

  text(field: Field<R>): string {
    const start = this.#offsets[field];
    return this.bytes.toString('utf8', start, this.bytes.indexOf(0, start));
  }
}

export class Device {
  readonly #fd: number;
  readonly #pollEntry: Int32Array;
  readonly #results = new Map<Request, unknown>();
  readonly #mappings: { address: bigint; length: number }[] = [];

  constructor(path: string) {
    this.#fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK | constants.O_NOCTTY);
    this.#pollEntry = Int32Array.of(this.#fd, POLLIN);
  }

  /** Throws an error whose `code` is the errno's name. */
  ioctl<R extends Request>(request: R, fields: Fields<R> = {}): IoctlResult<R> {
    return this.ioctlExpecting(undefined, request, fields) as IoctlResult<R>;
  }

  /** Undefined on the one error that is expected, such as EINVAL at the end of a list. */
  ioctlExpecting<R extends Request>(
    expected: string | undefined,
    request: R,
    fields: Fields<R>,
  ): IoctlResult<R> | undefined {
    if (!this.#results.has(request)) this.#results.set(request, new IoctlResult(request));
    const result = this.#results.get(request) as IoctlResult<R>;
    result.fill(fields);
    while (libcIoctl(this.#fd, requestCode(request, STRUCTS), result.bytes) !== 0) {
      const code = getSystemErrorName(-koffi.errno());
      if (code === expected) return undefined;
      if (code !== 'EINTR') throw failure(request, code);
    }
    return result;
  }

  /**
   * For ioctls that capture can do without. A driver need not support them, and uvcvideo passes on whatever error the
   * camera gives, so only ENODEV is thrown.
   */
  optionalIoctl<R extends Request>(request: R, fields: Fields<R>): IoctlResult<R> | undefined {
    try {
      return this.ioctlExpecting('EINVAL', request, fields);
    } catch (error) {
      if (codeOf(error) === 'ENODEV') throw error;
      return undefined;
    }
  }

  /** False for a node that gives no pictures, such as a webcam's metadata node. */
  captures(): boolean {
    return this.can(V4L2.CAP_VIDEO_CAPTURE | V4L2.CAP_STREAMING);
  }

  can(capabilities: number): boolean {
    const result = this.optionalIoctl('QUERYCAP', {});
    const supported =
      result?.get(result.get('capabilities') & V4L2.CAP_DEVICE_CAPS ? 'device_caps' : 'capabilities') ?? 0;
    return (supported & capabilities) === capabilities;
  }

  /** One of the driver's buffers. Reading it after `close` would crash the process. */
  map(offset: number, length: number): Buffer {
    const address: bigint = mmap(null, length, PROT_READ, MAP_SHARED, this.#fd, offset);
    if (BigInt.asUintN(8 * WORD_BYTES, address) === MAP_FAILED)
      throw failure('mmap', getSystemErrorName(-koffi.errno()));
    this.#mappings.push({ address, length });
    return Buffer.from(koffi.view(address, length));
  }

  /** Resolves with true when there is a frame or an error to collect. */
  wait(timeoutMs: number): Promise<boolean> {
    return new Promise((resolve, reject) => {
      poll.async(this.#pollEntry, 1, timeoutMs, (error: unknown, ready: number) =>
        error ? reject(error) : resolve(ready > 0),
      );
    });
  }

  close(): void {
    for (const { address, length } of this.#mappings.splice(0)) munmap(address, length);
    closeSync(this.#fd);
  }
}

export function withDevice<T>(path: string, use: (device: Device) => T): T {
  const device = new Device(path);
  try {
    return use(device);
  } finally {
    device.close();
  }
}

function failure(call: string, code: string): Error {
  return Object.assign(new Error(`${call} gave ${code}`), { code });
}
