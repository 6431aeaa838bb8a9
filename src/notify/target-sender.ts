// The last step to a target, for the messages that it wants. A machine gets each in turn; a person's go by an outbox.

import { DailyReport } from './daily.ts';
import type { Message } from './message.ts';
import { Outbox } from './outbox.ts';
import type { Route } from './plan.ts';
import type { Position } from './position.ts';
import type { Retries } from './retries.ts';
import type { WatcherState } from './targets/target.ts';

export class TargetSender {
  readonly #retries: Retries;
  readonly #outbox: Outbox | undefined;
  readonly #daily: DailyReport | undefined;

  /** Keeps its state in `position`. */
  constructor({ forPeople, on, daily, camera }: Route, retries: Retries, position: Position) {
    this.#retries = retries;
    if (forPeople) position.waiting ??= { messages: [] };
    position.diary = daily ? (position.diary ?? { counts: {}, told: [] }) : undefined;
    this.#outbox = position.waiting && new Outbox(position.waiting, on, retries.logHeldBack);
    this.#daily = daily && position.diary ? new DailyReport(daily, camera, position.diary) : undefined;
  }

  /** Notes a message for the daily one, whether or not it is sent. */
  count(message: Message): void {
    this.#daily?.count(message);
  }

  /** Resolves when the message is delivered, given up, or in the outbox. */
  async send(message: Message): Promise<void> {
    if (this.#outbox) this.#outbox.put(message);
    else await this.#retries.deliver(message);
  }

  /** It waits for an empty outbox, so that they do not pile up while the target is away. */
  async sendDaily(watcher: WatcherState): Promise<void> {
    const message = this.#outbox?.isEmpty === false ? undefined : this.#daily?.due(watcher);
    if (message) await this.send(message);
  }

  /** One try at most, so that the log is looked at again before the next. */
  async sendWaiting(): Promise<void> {
    await this.#outbox?.sendNext((message) => this.#retries.offer(message));
  }
}
