import type { Context } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { Fault } from '../base/fault.ts';

/** For the viewer's routes: reads a request's parameters, and answers 400 if that throws a `Fault`. */
export function asked<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof Fault ? new HTTPException(400, { message: error.message }) : error;
  }
}

/** Answers 400 to a parameter that a route would ignore. Every route knows `camera`, and only `lists` may be repeated. */
export function refuseOtherParameters(
  { req }: Context,
  single: readonly string[],
  lists: readonly string[] = [],
  ignored: readonly string[] = [],
): void {
  const known = ['camera', ...single, ...lists];
  for (const [name, values] of Object.entries(req.queries())) {
    if (ignored.includes(name)) continue;
    if (!known.includes(name)) refuse(`There is no parameter "${name}" here; this route takes ${known.join(', ')}`);
    if (values.length > 1 && !lists.includes(name)) refuse(`Give ${name} only once`);
  }
}

export const READS_NO_BODY = 'This route reads no body; put the parameters in the address, after a question mark';

/** As much of the body as came first. */
export async function startOfBody({ req }: Context): Promise<string> {
  const start = await req.raw.body?.getReader().read();
  return new TextDecoder().decode(start?.value).trim();
}

/** Answers 400 to a body that a route would ignore. Some clients cannot post less than `{}`. */
export async function refuseBody(c: Context): Promise<void> {
  if (!['', '{}'].includes(await startOfBody(c))) refuse(READS_NO_BODY);
}

function refuse(message: string): never {
  throw new HTTPException(400, { message });
}
