// Carries megabytes a second from a program. Node's own pipes allocate for every read, and collecting that garbage
// costs more than the reading. Only a socket that we connect ourselves can be given one buffer to read into.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer, type OnReadOpts, type Socket } from 'node:net';
import { Condition } from '../base/condition.ts';
import { Fault } from '../base/fault.ts';

const READ_BYTES = 256 * 1024;

export interface Bulk {
  /** Give it to the program to write to, and then destroy it. */
  readonly inlet: Socket;
  /** Each is on loan until the next. */
  readonly chunks: AsyncIterable<Buffer>;
}

export async function openBulk(): Promise<Bulk> {
  const [buffer, news] = [Buffer.allocUnsafeSlow(READ_BYTES), new Condition()];
  let length = 0;
  const pauseAfter = (read: number): false => {
    length = read;
    news.notify();
    return false;
  };
  const [inlet, outlet] = await socketPair({ buffer, callback: pauseAfter });
  outlet.on('close', () => news.notify());

  async function* chunks(): AsyncGenerator<Buffer> {
    try {
      for (;;) {
        if (length === 0 && !outlet.closed) await news.wait();
        if (length === 0) return;
        yield buffer.subarray(0, length);
        length = 0;
        outlet.resume();
      }
    } finally {
      outlet.destroy();
    }
  }
  return { inlet, chunks: chunks() };
}

/** Anyone on the box could connect in the moment for which the name exists, so our own end says a secret. */
async function socketPair(onread: OnReadOpts): Promise<[Socket, Socket]> {
  const [path, secret] = [`\0mywebcam-${randomUUID()}`, randomUUID()];
  const callers = new Set<Socket>();
  const server = createServer((caller) => {
    callers.add(caller.on('error', () => {}));
    caller.once('data', (said) => String(said) === secret && server.emit('ours', caller));
  });
  const ours = once(server.listen(path), 'ours');
  const outlet = connect({ path, onread });
  const lost = new Promise<never>((_, reject) => {
    outlet.on('error', reject).on('close', () => reject(new Fault('Cannot open a socket for ffmpeg to write to')));
  });
  outlet.write(secret);
  try {
    const [inlet] = await Promise.race([ours, lost]);
    callers.delete(inlet);
    return [inlet, outlet];
  } finally {
    server.close();
    for (const stranger of callers) stranger.destroy();
  }
}
