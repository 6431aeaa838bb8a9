// A pipe for reading megabytes a second from a child process. Node's own pipes allocate a buffer for every read, and
// collecting that garbage costs more than the reading. Only a socket that we connect ourselves can reuse one buffer.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type OnReadOpts, type Socket } from 'node:net';
import { Condition } from '../base/condition.ts';
import { Fault } from '../base/fault.ts';

const READ_BYTES = 256 * 1024;

export interface ZeroAllocationPipe {
  /** Pass it to the child as its standard output, and then destroy this copy. */
  readonly writeEnd: Socket;
  /** Each chunk is valid until the next is requested. */
  readonly chunks: AsyncIterable<Buffer>;
}

export async function openZeroAllocationPipe(): Promise<ZeroAllocationPipe> {
  const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
  const changed = new Condition();
  let length = 0;
  const pauseAfter = (read: number): false => {
    length = read;
    changed.notify();
    return false;
  };
  const [writeEnd, readEnd] = await socketPair({ buffer, callback: pauseAfter });
  readEnd.on('close', () => changed.notify());

  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      for (;;) {
        if (length === 0 && !readEnd.closed) await changed.wait();
        if (length === 0) return;
        yield buffer.subarray(0, length);
        length = 0;
        readEnd.resume();
      }
    } finally {
      readEnd.destroy();
    }
  }
  return { writeEnd, chunks: chunks() };
}

/** Any local process could connect while the abstract socket exists, so our own client proves itself with a secret. */
async function socketPair(onread: OnReadOpts): Promise<[Socket, Socket]> {
  const path = `\0mywebcam-${randomUUID()}`;
  const secret = randomUUID();
  const clients = new Set<Socket>();
  const server = createServer((client) => {
    clients.add(client.on('error', () => {}));
    client.once('data', (data) => String(data) === secret && server.emit('ours', client));
  });
  const ours = once(server.listen(path), 'ours');
  const readEnd = connect({ path, onread });
  const lost = new Promise<never>((_, reject) => {
    readEnd.on('error', reject).on('close', () => reject(new Fault('Cannot open a socket for ffmpeg to write to')));
  });
  readEnd.write(secret);
  try {
    const [writeEnd] = await Promise.race([ours, lost]);
    clients.delete(writeEnd);
    return [writeEnd, readEnd];
  } finally {
    server.close();
    for (const other of clients) other.destroy();
  }
}
