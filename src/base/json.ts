import * as v from 'valibot';

/** Undefined for text that is torn, foreign or of a later format. */
export function parseJson<T>(schema: v.GenericSchema<unknown, T>, text: string | undefined): T | undefined {
  const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), text);
  return result.success ? result.output : undefined;
}
