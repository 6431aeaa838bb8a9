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
