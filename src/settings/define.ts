// How a setting is declared: its kind of value, its default and its help, in one place.
import * as v from 'valibot';
import type { Value } from './values.ts';

export type Literal = string | number | boolean | readonly Literal[];

/** What the flags, the config template and the error messages are made from. */
export type Described = v.GenericSchema & { readonly about: string } & (
    | { readonly form: 'default' | 'example'; readonly shown: Literal }
    | { readonly form: 'table' | 'tables'; readonly members: Members }
  );
export type Members = Readonly<Record<string, Described>>;

type Declared<Schema> = Schema & Described;

export function withDefault<T>(
  value: Value<T>,
  shown: Literal,
  about: string,
): Declared<v.OptionalSchema<Value<T>, Literal>> {
  return { ...v.optional(value, shown), about, form: 'default', shown };
}

export function optional<T>(
  value: Value<T>,
  example: Literal,
  about: string,
): Declared<v.OptionalSchema<Value<T>, undefined>> {
  return { ...v.optional(value), about, form: 'example', shown: example };
}

/** A setting that its section must have. */
export function required<T>(value: Value<T>, example: Literal, about: string): Declared<Value<T>> {
  return { ...value, about, form: 'example', shown: example };
}

type Group<M extends Members> = v.StrictObjectSchema<M, string>;
const group = <M extends Members>(members: M): Group<M> => v.strictObject(members, 'must be a [table] of settings');

/** A `[name]` section, undefined when the config has none. */
export function table<M extends Members>(about: string, members: M): Declared<v.OptionalSchema<Group<M>, undefined>> {
  return { ...v.optional(group(members)), about, form: 'table', members };
}

/** Any number of `[[name]]` sections. A single `[name]` is taken as one of them. */
export function tables<M extends Members>(
  about: string,
  members: M,
): Declared<v.OptionalSchema<Value<v.InferOutput<Group<M>>[]>, Literal>> {
  const list: Value<v.InferOutput<Group<M>>[]> = v.pipe(
    v.unknown(),
    v.transform((given) => (Array.isArray(given) ? given : [given])),
    v.array(group(members)),
  );
  return { ...v.optional(list, []), about, form: 'tables', members };
}

/** A `[name]` section whose keys the user chooses. */
export function dictionary<T>(
  value: Value<T>,
  about: string,
  examples: Record<string, [example: Literal, about: string]>,
): Declared<v.OptionalSchema<Value<Record<string, T>>, object>> {
  const members = Object.entries(examples).map(([key, example]) => [key, optional(value, ...example)]);
  const record: Value<Record<string, T>> = v.record(v.string(), value, 'must be a [table] of settings');
  return { ...v.optional(record, {}), about, form: 'table', members: Object.fromEntries(members) };
}
