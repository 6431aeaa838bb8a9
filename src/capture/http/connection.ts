// Requests to one server, one at a time, over a connection that is kept for as long as the server allows.
import { connect, type Socket } from 'node:net';
import { hostOf } from '../../base/text.ts';
import type { Trust } from '../certificate.ts';
import { readInto } from '../read-into.ts';
import { Outage } from '../source.ts';
import { type Head, ResponseReader, type Sink } from './response.ts';

/** An unwanted body is drained only to keep the connection alive. It may never end, hence the limit. */
const DRAIN_TIMEOUT_MS = 250;

/** Receives the response's head. Returns a sink for the body, or undefined if the body is not wanted. */
export type Accept = (head: Head) => Sink | undefined;

export class Connection {
  readonly #url: URL;
  readonly #trust: Trust;
  readonly #buffer: Buffer;
  #socket: Socket | undefined;
  #closing = new AbortController();
  #listener: { read: Sink; closed(error?: unknown): void } | undefined;

  /** Every read lands in `buffer`. */
  constructor(url: URL, trust: Trust, buffer: Buffer) {
    this.#url = url;
    this.#trust = trust;
    this.#buffer = buffer;
  }

  /** Resolves when the body has ended. `request` is called for each try. */
  async send(request: () => string, accept: Accept): Promise<Head> {
    let answered = false;
    const acceptAndNote: Accept = (head) => {
      answered = true;
      return accept(head);
    };
    try {
      if (this.#socket) return await this.#exchange(this.#socket, request(), acceptAndNote);
    } catch (error) {
      // A server may close an idle connection just as it is used again.
      if (answered) throw error;
    }
    return this.#exchange(await this.#connect(), request(), accept);
  }

  /** Closes permanently. */
  close(): void {
    this.#closing.abort();
  }

  #exchange(socket: Socket, request: string, accept: Accept): Promise<Head> {
    return new Promise((resolve, reject) => {
      let head: Head | undefined;
      let drainTimer: NodeJS.Timeout | undefined;
      const finish = (error?: unknown): void => {
        clearTimeout(drainTimer);
        this.#listener = undefined;
        if (error || !response.ended || !head?.keptAlive) this.#disconnect();
        if (head && (drainTimer || !error)) resolve(head);
        else reject(error ?? new Outage('it closed the connection'));
      };
      const response = new ResponseReader((given) => {
        head = given;
        const sink = accept(head);
        if (!sink) drainTimer = setTimeout(finish, DRAIN_TIMEOUT_MS);
        return sink ?? (() => {});
      });
      const read = (bytes: Buffer): void => {
        try {
          response.push(bytes);
          if (response.ended) finish();
        } catch (error) {
          finish(error);
        }
      };
      this.#listener = { read, closed: finish };
      socket.write(request, 'latin1');
    });
  }

  async #connect(): Promise<Socket> {
    const { port, protocol } = this.#url;
    const secure = protocol === 'https:' ? await import('../certificate.ts') : undefined;
    this.#closing.signal.throwIfAborted();
    // A new controller for each socket, or the listeners of past sockets would pile up on its signal.
    this.#closing = new AbortController();
    const address = {
      host: hostOf(this.#url),
      port: Number(port || (secure ? 443 : 80)),
      onread: readInto(this.#buffer, (bytes) => this.#listener?.read(bytes)),
      signal: this.#closing.signal,
    };
    const socket = secure ? await secure.connectTrusted(address, this.#trust) : connect(address);
    const closed = (error?: unknown): void => {
      if (socket !== this.#socket) return;
      this.#disconnect();
      this.#listener?.closed(error);
    };
    this.#socket = socket;
    return socket.on('error', closed).on('close', () => closed());
  }

  #disconnect(): void {
    this.#socket?.destroy();
    this.#socket = undefined;
  }
}
