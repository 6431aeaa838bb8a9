import type { FileHandle } from 'node:fs/promises';
import { Readable } from 'node:stream';

/** Sends a file, or the part that Range asks for, no faster than the client takes it. Closes the file. */
export async function fileResponse(file: FileHandle, request: Request, headers: Headers): Promise<Response> {
  const { size } = await file.stat();
  const range = rangeOf(request.headers.get('Range'), size);
  const { start, end } = range ?? { start: 0, end: size - 1 };
  const empty = start > end;
  headers.set('Accept-Ranges', 'bytes');
  headers.set('Content-Length', String(empty ? 0 : end - start + 1));
  if (range) headers.set('Content-Range', `bytes ${empty ? '*' : `${start}-${end}`}/${size}`);
  const status = range ? (empty ? 416 : 206) : 200;
  if (empty || request.method === 'HEAD') {
    await file.close();
    return new Response(null, { status, headers });
  }
  const strategy = { highWaterMark: 1 };
  const body = Readable.toWeb(file.createReadStream({ start, end }), { strategy }) as ReadableStream;
  return new Response(body, { status, headers });
}

/** HTTP lets a server answer with the whole file, which is what several ranges or a malformed one get. */
function rangeOf(header: string | null, size: number): { start: number; end: number } | undefined {
  const [, from, to] = /^bytes=(\d*)-(\d*)$/.exec(header ?? '') ?? [];
  if (from) return { start: Number(from), end: Math.min(size - 1, to ? Number(to) : Infinity) };
  if (to) return { start: Math.max(0, size - Number(to)), end: size - 1 };
}
