// One camera's live video. All its clients share one connection to the watcher, which is open only while they are.
import { Readable } from 'node:stream';
import { Condition } from '../base/condition.ts';
import { codeOf } from '../base/fault.ts';
import { mediaTypeOf } from '../image/mp4/media-type.ts';
import { fragmentWithoutSound, headerWithoutSound } from '../image/mp4/without-sound.ts';
import { send } from '../runtime/commands.ts';
import { type Fragment, fragmentsIn } from '../video/fragment.ts';
import { PictureGroup } from '../video/picture-group.ts';

/** A client that has taken nothing, or too little, for this long is no longer watching live. Its stream is ended. */
const MAX_BEHIND_SECONDS = 10;

interface Refusal {
  readonly error: string;
  /** Trying again is useless. */
  readonly unsupported?: true;
}

export class LiveVideo {
  readonly #output: string;
  #relay: Relay | undefined;

  constructor(output: string) {
    this.#output = output;
  }

  async respond({ method, url, signal }: Request): Promise<Response> {
    if (!this.#relay || this.#relay.end) this.#relay = new Relay(this.#output);
    const relay = this.#relay;
    const client = relay.join();
    const leave = (): void => relay.leave(client);
    signal.addEventListener('abort', leave);
    await client.changed.until(() => client.isGone || client.queue.length > 0);
    const header = client.queue[0]?.header;
    // Nobody reads the body of an answer to HEAD, or cancels it.
    if (method === 'HEAD' || signal.aborted) leave();
    if (!header) return Response.json(relay.end ?? ENDED, { status: 503 });

    const isSilent = new URL(url).searchParams.get('sound') === 'off';
    const start = isSilent ? headerWithoutSound(header.bytes, header.tracks) : header.bytes;
    const body = new ReadableStream<Uint8Array>(
      {
        start: (stream) => stream.enqueue(start),
        async pull(stream) {
          await client.changed.until(() => client.isGone || client.queue.length > 0);
          const next = client.queue.shift();
          if (next) stream.enqueue(isSilent ? fragmentWithoutSound(next.bytes, header.tracks) : next.bytes);
          else stream.close();
        },
        cancel: leave,
      },
      { highWaterMark: 0 },
    );
    // The last header keeps nginx from buffering.
    return new Response(body, { headers: { 'Content-Type': mediaTypeOf(start), 'X-Accel-Buffering': 'no' } });
  }
}

const ENDED: Refusal = { error: 'No live video: the stream has just ended; try again' };

interface Client {
  /** The fragments that it has yet to take. Their bytes are shared with the other clients. */
  readonly queue: Fragment[];
  readonly changed: Condition;
  /** Where the video had got to when it was first given any. */
  startSeconds: number | undefined;
  isGone: boolean;
}

/** One MP4 from the watcher, and those who are given it. */
class Relay {
  /** Once it is over: what to tell a client that has had nothing. */
  end: Refusal | undefined;
  readonly #clients = new Set<Client>();
  readonly #group = new PictureGroup();
  #source: Readable | undefined;

  constructor(output: string) {
    void this.#run(output);
  }

  join(): Client {
    const client: Client = { queue: [], changed: new Condition(), startSeconds: undefined, isGone: false };
    this.#clients.add(client);
    this.#start(client);
    return client;
  }

  /** What it has not taken is dropped, since the stream may have ended for a new private area. */
  leave(client: Client): void {
    this.#clients.delete(client);
    client.isGone = true;
    client.queue.length = 0;
    client.changed.notify();
    if (this.#clients.size === 0) this.#close(ENDED);
  }

  async #run(output: string): Promise<void> {
    const reply = await send(output, 'video');
    if (!reply.ok) return this.#close({ error: reply.message });
    if (!(reply.value instanceof Readable)) return this.#close({ error: reply.value.unsupported, unsupported: true });
    this.#source = reply.value;
    try {
      if (!this.end) for await (const fragment of fragmentsIn(this.#source, 0)) this.#pass(fragment);
    } catch (error) {
      // A socket that breaks is only the end of the video.
      if (!codeOf(error)) throw error;
    } finally {
      this.#close(ENDED);
    }
  }

  #pass(fragment: Fragment): void {
    this.#group.add(fragment);
    for (const client of this.#clients) {
      const { queue, startSeconds } = client;
      if (startSeconds === undefined) this.#start(client);
      else queue.push(fragment);
      client.changed.notify();
      const reachedSeconds = Math.max(startSeconds ?? Infinity, queue[0]?.toSeconds ?? Infinity);
      if (fragment.toSeconds - reachedSeconds > MAX_BEHIND_SECONDS) this.leave(client);
    }
  }

  #start(client: Client): void {
    client.queue.push(...this.#group.fragments);
    client.startSeconds = client.queue.at(-1)?.toSeconds;
  }

  #close(why: Refusal): void {
    this.end ??= why;
    this.#source?.destroy();
    this.#group.fragments = [];
    for (const client of this.#clients) this.leave(client);
  }
}
