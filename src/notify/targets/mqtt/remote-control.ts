// With `remote-control`: the topics armed/set and muted/set, and Home Assistant's two switches.
import { clock } from '../../../base/clock.ts';
import { Serial } from '../../../base/serial.ts';
import { sendRemoteCommand } from '../../../runtime/commands.ts';
import type { Status } from '../../../runtime/status.ts';
import type { Camera } from '../../message.ts';
import type { Broker } from './broker.ts';

const SWITCHES = ['armed', 'muted'] as const;
type Name = (typeof SWITCHES)[number];

export function switchEntities(base: string) {
  const entity = (key: Name, name: string, icon: string) => {
    return { platform: 'switch', name, icon, state_topic: `${base}/${key}`, command_topic: `${base}/${key}/set` };
  };
  return { armed: entity('armed', 'Armed', 'mdi:cctv'), muted: entity('muted', 'Muted', 'mdi:bell-off') };
}

export class RemoteControl {
  /** They are `gone` where the broker still has them from a run with the setting. */
  mode: 'on' | 'off' | 'gone';
  readonly #warn: (warning: string | undefined) => void;
  readonly #base: string;
  readonly #output: string;
  /** The latest command to each, until a watcher has taken it: one who leaves home during a restart still counts. */
  readonly #waiting = new Map<Name, { on: boolean; receivedMs: number; tried: boolean }>();
  readonly #turns = new Serial();

  constructor(base: string, { output, remoteControl }: Camera, warn: (warning: string | undefined) => void) {
    this.mode = remoteControl ? 'on' : 'off';
    this.#warn = warn;
    this.#base = base;
    this.#output = output;
  }

  get topics(): string[] {
    return SWITCHES.map((name) => `${this.#base}/${name}`);
  }

  /** What the broker retained from before is ignored, so an old OFF does not disarm at every connection. */
  listen(broker: Broker, foundGone: () => void): void {
    if (this.mode === 'on') {
      for (const name of SWITCHES) {
        const topic = `${this.#base}/${name}/set`;
        const refused = (): void =>
          this.#warn(`the broker does not let commands be read from ${topic}; check its access rules`);
        broker.listen(topic, (text) => this.#hear(name, text), refused);
      }
      return;
    }
    broker.ifRetained(`${this.#base}/armed`, () => {
      this.mode = 'gone';
      foundGone();
    });
  }

  /** The topics to retain. Without a watcher they stay as they were. */
  states(status: Status | undefined): [topic: string, payload: string][] {
    if (this.mode !== 'on' || status?.armed === undefined) return [];
    if (this.#waiting.size > 0 && this.#turns.length === 0) this.#passOn();
    return SWITCHES.map((name) => [`${this.#base}/${name}`, status[name] ? 'ON' : 'OFF']);
  }

  #hear(name: Name, text: string): void {
    const word = text.trim().toUpperCase();
    if (word === 'ON' || word === 'OFF') {
      this.#waiting.set(name, { on: word === 'ON', receivedMs: clock.monotonicMs(), tried: false });
      this.#passOn();
    } else if (word) {
      // An empty message only clears a retained one.
      this.#warn(`${this.#base}/${name}/set takes ON or OFF, and got something else`);
    }
  }

  #passOn(): void {
    void this.#turns.run(async () => {
      for (const [name, command] of [...this.#waiting]) {
        const waited = command.tried ? clock.monotonicMs() - command.receivedMs : undefined;
        command.tried = true;
        const reply = await sendRemoteCommand(this.#output, { switch: name, on: command.on, from: 'mqtt', waited });
        if (!reply.ok && reply.why !== 'refused') continue;
        this.#warn(reply.ok ? undefined : `The watcher refused the command: ${reply.message}`);
        if (this.#waiting.get(name) === command) this.#waiting.delete(name);
      }
    });
  }
}
