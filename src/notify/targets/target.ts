// What every kind of target has in common.
import { Fault, messageOf, reasonOf } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import type { Status } from '../../runtime/status.ts';
import type { Message } from '../message.ts';
import type { Presence } from '../presence.ts';

export interface Outgoing {
  readonly message: Message;
  /** The picture that the message names. */
  readonly jpeg?: Buffer;
}

export interface WatcherState {
  /** Undefined while no watcher answers. */
  readonly status: Status | undefined;
  /** Whether a watcher is running but does not answer. */
  readonly unresponsive: boolean;
}

/** A camera's present state, once every message is delivered. */
export interface CameraState extends WatcherState, Presence {
  readonly motion: boolean;
}

export interface Target {
  /** Something amiss that does not keep messages from arriving. */
  readonly warning?: string;
  /** Resolves once the other side has the message. Gives up when `signal` aborts, which is after `timeoutSeconds`. */
  send(outgoing: Outgoing, signal: AbortSignal, timeoutSeconds: number): Promise<void>;
  /** For a target that also keeps a state. Called often, whenever no message is waiting. */
  show?(present: CameraState, signal: AbortSignal): Promise<void>;
  close?(): Promise<void>;
}

/**
 * - `away`: the target cannot be reached or asks for patience. The message waits, however long it takes.
 * - `error`: the fault may lie with the target or with the message. It is tried until `give-up`.
 * - `refused`: this message will never be taken.
 */
export type FailureKind = 'away' | 'error' | 'refused';

/** Its message is in our own words, and fit for a status line that every local user can read. */
export class Failure extends Fault {
  readonly kind: FailureKind;
  /** What the other side said, for the log. */
  readonly detail: string;
  /** How long the other side asked us to stay away. */
  readonly waitMs: number;

  constructor(kind: FailureKind, message: string, { detail = '', waitMs = 0 } = {}) {
    super(message);
    this.kind = kind;
    this.detail = detail;
    this.waitMs = waitMs;
  }

  get withDetail(): string {
    return this.detail ? `${this.message} (${this.detail})` : this.message;
  }
}

/** Whatever else goes wrong on the way to a target means that it was not reached. */
export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  // A host with several addresses fails once for each.
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const handshake = /:SSL routines:[^:]*:([^:]+)/.exec(messageOf(cause))?.[1];
  return new Failure('away', handshake ? `TLS failed: ${handshake}` : reasonOf(cause));
}

/** A server's or program's answer, shortened and without these secrets, which such answers often repeat. */
export function quoted(text: string, secrets: readonly (string | undefined)[]): string {
  const longestFirst = secrets.filter((secret): secret is string => !!secret).sort((a, b) => b.length - a.length);
  const clean = longestFirst.reduce((rest, secret) => rest.replaceAll(secret, '…'), text);
  return plainText(clean.replace(/\/\/[^/\s]*@/g, '//…@')).slice(0, 200);
}
