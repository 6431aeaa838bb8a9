// What a broker may still retain from a run in which `attach` or `discovery` was on.
import type { Broker } from './broker.ts';

/** Some brokers hang up on a topic that their rules forbid, and events must get through all the same. */
const MAX_HANG_UPS = 2;

/** Only the broker knows what an earlier run left, so a topic is cleared whether or not it holds anything. */
export class RetainedCleaner {
  readonly #warn: (warning: string) => void;
  /** In a row, by topic. */
  readonly #hangUps = new Map<string, number>();

  constructor(warn: (warning: string) => void) {
    this.#warn = warn;
  }

  async clear(broker: Broker, topic: string, signal: AbortSignal): Promise<void> {
    const warn = (): void => this.#warn(`the broker does not let ${topic} be cleared; check its access rules`);
    const hangUps = this.#hangUps.get(topic) ?? 0;
    if (hangUps >= MAX_HANG_UPS) return warn();
    try {
      await broker.publish(topic, '', true, signal);
      this.#hangUps.delete(topic);
    } catch (error) {
      // Rules that forbid a topic which was never used are no problem.
      if (broker.isOpen) return broker.ifRetained(topic, warn);
      this.#hangUps.set(topic, hangUps + 1);
      throw error;
    }
  }
}
