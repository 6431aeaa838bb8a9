// Requests to the viewer. Each names its camera, so that no answer can be taken for another camera's.
import type { CameraState } from '../page-state.ts';

export type Query = Readonly<Record<string, string | undefined>>;
type Named = Pick<CameraState, 'name'>;

const TIMEOUT_MS = 30_000;

/** Its message is a sentence that is fit to show. `status` is 0 if there was no answer. */
export class RequestError extends Error {
  readonly status: number;

  constructor(message: string, status = 0) {
    super(message);
    this.status = status;
  }

  /** Whether the same request may work in a moment. */
  get mayPass(): boolean {
    return this.status === 0 || this.status === 429 || this.status >= 500;
  }
}

/** Relative to the page, so that a proxy may put the viewer under any path, and without the page's credentials. */
export function urlOf({ name }: Named, path: string, query: Query = {}): string {
  const url = new URL(path, location.origin + location.pathname);
  for (const [key, value] of Object.entries({ camera: name ?? undefined, ...query })) {
    if (value !== undefined) url.searchParams.set(key, value);
  }
  return url.href;
}

/** Throws a `RequestError` unless the answer is 2xx. Without a signal of its own, it has a time limit. */
export async function request(url: string, options: RequestInit = {}): Promise<Response> {
  const headers = { 'Mywebcam-Page': '1', ...options.headers };
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS), ...options, headers }).catch(noAnswer);
  if (response.ok) return response;
  // The login has ended, and the same address now gives the login page.
  if (response.status === 401) location.reload();
  throw new RequestError(await reasonIn(response), response.status);
}

export async function get<T>(url: string, signal?: AbortSignal): Promise<T> {
  const [limit, timer] = [new AbortController(), setTimeout(() => limit.abort(), TIMEOUT_MS)];
  signal?.addEventListener('abort', () => limit.abort(), { signal: limit.signal });
  try {
    return await (await request(url, { signal: limit.signal })).json().catch(noAnswer);
  } finally {
    clearTimeout(timer);
    limit.abort();
  }
}

/** For a request that changes something. */
export async function post<T>(url: string, body?: unknown): Promise<T> {
  const headers = { 'Mywebcam-Order': '1', ...(body !== undefined && { 'Content-Type': 'application/json' }) };
  const response = await request(url, { method: 'POST', headers, body: JSON.stringify(body) });
  return response.json().catch(() => undefined);
}

/** Resolves early if `signal` aborts. */
export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal.removeEventListener('abort', end);
      resolve();
    };
    const timer = setTimeout(end, signal.aborted ? 0 : ms);
    signal.addEventListener('abort', end);
  });
}

function noAnswer(): never {
  throw new RequestError('The viewer does not answer');
}

/** A proxy's error is a page of HTML, or JSON of its own, which explains nothing. */
async function reasonIn(response: Response): Promise<string> {
  const type = response.headers.get('Content-Type') ?? '';
  const reason: unknown = type.includes('json')
    ? (await response.json().catch(() => undefined))?.error
    : type.includes('text/plain') && (await response.text().catch(() => '')).trim();
  if (reason && typeof reason === 'string') return reason;
  if (response.status === 429) return 'The viewer is busy; try again in a moment';
  return response.status > 500 ? 'The viewer does not answer' : `The viewer answered with error ${response.status}`;
}
