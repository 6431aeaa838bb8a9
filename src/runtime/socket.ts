// The watcher's local socket. A request is one line: a command's name and its argument as JSON. The answer is one JSON value,
// or else an MP4 that goes on until either side hangs up.
import { once } from 'node:events';
import { chmodSync, lstatSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { codeOf, Fault, messageOf } from '../base/fault.ts';
import { shortHash } from '../base/hash.ts';
import { realPath } from '../base/paths.ts';

/** `stopped`: nothing listens. `unresponsive`: a process listens, and gives no answer. */
export type Reply<T> =
  | { readonly ok: true; readonly value: T }
  | { readonly ok: false; readonly why: 'stopped' | 'unresponsive' | 'refused'; readonly message: string };

type Handlers = Readonly<Record<string, ((argument: unknown) => unknown) | undefined>>;

export const TIMEOUT_MS = 10_000;
const MAX_CLIENTS = 32;
const MAX_REQUEST_LENGTH = 500_000;
/** Where a watcher that is run by hand listens. Not TMPDIR, which differs from one shell to the next. */
const USER_FOLDER = `/tmp/mywebcam-${process.getuid?.()}`;

const NOTHING_LISTENS = ['ENOENT', 'ENOTDIR', 'ECONNREFUSED'];
const STOPPED = { ok: false, why: 'stopped', message: 'No watcher is running' } as const;
const UNRESPONSIVE = { ok: false, why: 'unresponsive', message: 'The watcher is running but does not answer' } as const;
const FORBIDDEN = {
  ok: false,
  why: 'refused',
  message: 'No permission to ask the service; join the group video: sudo usermod -aG video $USER',
} as const;

/** A service's folder of sockets is closed to us. Its watcher may well save elsewhere than we asked about. */
export const isForbidden = (reply: Reply<unknown>): boolean => reply === FORBIDDEN;

/** Answers for the watcher of `output`, from a service's runtime folder or else the user's own. Returns the way to stop. */
export async function listen(output: string, handlers: Handlers, runtimeFolder?: string): Promise<() => void> {
  if (!runtimeFolder) mkdirSync(USER_FOLDER, { recursive: true, mode: 0o700 });
  if (!runtimeFolder && !isOurs(USER_FOLDER)) throw new Fault(`${USER_FOLDER} belongs to someone else; remove it`);
  const path = join(runtimeFolder ?? USER_FOLDER, socketName(output));
  rmSync(path, { force: true });
  const clients = new Set<Socket>();
  const server = createServer((client) => {
    clients.add(client);
    client.on('close', () => clients.delete(client)).on('error', () => {});
    client.setTimeout(TIMEOUT_MS, () => client.destroy());
    onRequest(client, async (line) => {
      const reply = await answer(handlers, line);
      if (reply instanceof Readable) sendStream(reply, client);
      else client.end(reply);
    });
  });
  server.maxConnections = MAX_CLIENTS;
  await once(server.listen(path), 'listening');
  chmodSync(path, 0o660);
  return () => {
    server.close();
    for (const client of clients) client.destroy();
  };
}

/** A long argument comes in several pieces. */
function onRequest(client: Socket, take: (line: string) => void): void {
  let line = '';
  const onData = (piece: string): void => {
    line += piece;
    if (line.includes(' ') && !line.includes('\n') && line.length < MAX_REQUEST_LENGTH) return;
    client.off('data', onData);
    take(line.trim());
  };
  client.setEncoding('utf8').on('data', onData);
}

async function answer(handlers: Handlers, line: string): Promise<string | Readable> {
  const [name = '', argument] = line.split(/ (.*)/s);
  try {
    const handler = Object.hasOwn(handlers, name) && handlers[name];
    if (!handler) throw new Fault('The watcher is of an older version; restart it');
    const value = await handler(argument && JSON.parse(argument));
    return value instanceof Readable ? value : JSON.stringify(value);
  } catch (error) {
    return refusal(error);
  }
}

const refusal = (error: unknown): string => JSON.stringify({ refused: messageOf(error) });

/** A stream that fails before its first byte is a refusal. The stream itself decides how long it waits, and for whom. */
function sendStream(stream: Readable, client: Socket): void {
  if (client.destroyed) return void stream.destroy();
  client.setTimeout(0).on('close', () => stream.destroy());
  stream.on('close', () => {
    if (stream.errored && client.bytesWritten === 0) client.end(refusal(stream.errored), () => client.destroy());
    else client.destroy();
  });
  stream.on('error', () => {}).pipe(client);
}

/** As `exchange`, for a request whose answer may be an MP4. That comes as the socket, which closes after a silence. */
export async function exchangeStream(path: string, line: string, silenceMs: number): Promise<Reply<unknown>> {
  const socket = connect(path).on('error', () => {});
  socket.setTimeout(silenceMs, () => socket.destroy());
  try {
    socket.write(`${line}\n`);
    await new Promise((resolve, reject) =>
      socket.once('readable', resolve).once('close', () => reject(socket.errored)),
    );
    const start: Buffer | null = socket.read();
    if (start) socket.unshift(start);
    // An MP4 begins with the size of a small box, and no JSON begins with a zero byte.
    if (start?.[0] === 0) return { ok: true, value: socket };
    return replyIn(Buffer.concat(await socket.toArray()).toString());
  } catch (error) {
    socket.destroy();
    return failureFor(error) ?? UNRESPONSIVE;
  }
}

function replyIn(json: string): Reply<unknown> {
  const value = JSON.parse(json);
  return typeof value?.refused === 'string'
    ? { ok: false, why: 'refused', message: value.refused }
    : { ok: true, value };
}

function failureFor(error: unknown): Reply<never> | undefined {
  if (NOTHING_LISTENS.includes(codeOf(error) ?? '')) return STOPPED;
  return codeOf(error) === 'EACCES' ? FORBIDDEN : undefined;
}

/** Sends one request to the socket at `path`. Never rejects. */
export async function exchange(path: string, line: string): Promise<Reply<unknown>> {
  // A watcher that is just exiting hangs up without an answer, and is gone by the second try.
  return (await tryExchange(path, line)) ?? (await tryExchange(path, line)) ?? UNRESPONSIVE;
}

/** Undefined if the other side hung up. */
async function tryExchange(path: string, line: string): Promise<Reply<unknown> | undefined> {
  const socket = connect(path).setEncoding('utf8');
  let timedOut = false;
  socket.setTimeout(TIMEOUT_MS, () => {
    timedOut = true;
    socket.destroy();
  });
  try {
    socket.write(`${line}\n`);
    return replyIn((await socket.toArray()).join(''));
  } catch (error) {
    return failureFor(error) ?? (timedOut ? UNRESPONSIVE : undefined);
  }
}

export function socketFolders(): string[] {
  const services = readdirSync('/run').filter((name) => /^mywebcam(-|$)/.test(name));
  return [...services.map((name) => join('/run', name)), ...(isOurs(USER_FOLDER) ? [USER_FOLDER] : [])];
}

/** Named after the output folder and not put in it, since a FAT drive holds no sockets. */
export function socketName(output: string): string {
  return `${shortHash(realPath(output))}.sock`;
}

/** A service's folder has its reload socket too. */
export const isSocketName = (name: string): boolean => /^[0-9a-f]+\.sock$/.test(name);

function isOurs(folder: string): boolean {
  const found = lstatSync(folder, { throwIfNoEntry: false });
  return found?.isDirectory() === true && found.uid === process.getuid?.();
}
