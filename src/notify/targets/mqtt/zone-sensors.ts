// The topics and Home Assistant's sensors for a camera's zones, which come and go with the config.
import type { Broker } from './broker.ts';

/** What means something else in a topic, or makes a broker hang up. */
const NOT_IN_TOPICS = /[/+#%\p{Noncharacter_Code_Point}]/gu;

export interface ZoneSensor {
  readonly name: string;
  readonly topic: string;
}

/** The part of an entity's id that names the zone. It is ASCII, and two zones never share one. */
export function zoneKey(topic: string): string {
  const level = topic.slice(topic.lastIndexOf('/') + 1);
  return `zone_${level.replace(/[^a-zA-Z0-9-]/gu, (letter) => `_u${letter.codePointAt(0)?.toString(16)}_`)}`;
}

export class ZoneSensors {
  /** The topics of zones that have left the config, until they are cleared. */
  readonly gone = new Set<string>();
  readonly #base: string;
  readonly #onChange: () => void;
  #names: readonly string[];

  /** `onChange` is called when the sensors have to be announced again. */
  constructor(base: string, names: readonly string[], onChange: () => void) {
    this.#base = base;
    this.#names = names;
    this.#onChange = onChange;
  }

  get current(): ZoneSensor[] {
    return this.#names.map((name) => {
      return { name, topic: `${this.#base}/zone/${name.replace(NOT_IN_TOPICS, encodeURIComponent)}` };
    });
  }

  /** Takes the zones as they are now, which a reload may have changed. */
  follow(names: readonly string[]): void {
    if (names.join() === this.#names.join()) return;
    for (const { topic } of this.current) this.gone.add(topic);
    this.#names = names;
    for (const { topic } of this.current) this.gone.delete(topic);
    this.#onChange();
  }

  /** Only the broker knows which zones an earlier run had. */
  findFormer(broker: Broker): void {
    broker.eachRetainedBelow(`${this.#base}/zone`, (topic) => {
      if (this.current.some((each) => each.topic === topic)) return;
      this.gone.add(topic);
      this.#onChange();
    });
  }
}
