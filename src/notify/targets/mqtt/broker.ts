// One connection to an MQTT broker. It never reconnects or queues by itself: the event log is the only queue.

import { unescape as decode } from 'node:querystring';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import { clock } from '../../../base/clock.ts';
import { codeOf, reasonOf } from '../../../base/fault.ts';
import { hostOf } from '../../../base/text.ts';
import { readLimited } from '../../../settings/read-limited.ts';
import type { Settings } from '../../../settings/schema.ts';
import { BadSetting } from '../../../settings/toml.ts';
import { asFailure, Failure } from '../target.ts';

export type MqttSettings = NonNullable<Settings['mqtt']>;

/** The broker publishes the last will after one and a half times this much silence. */
const KEEPALIVE_SECONDS = 30;
const CLOSE_TIMEOUT_MS = 2000;
/** Reason codes, in MQTT 3.1.1 and in 5. */
const WRONG_VERSION = new Set<string | undefined>(['1', '132']);
const WRONG_ACCOUNT = new Set<string | undefined>(['4', '5', '134', '135']);

export function connectionOptions({ url, username, password, ...settings }: MqttSettings): IClientOptions {
  const address = new URL(url);
  const [ca, cert, key] = (['ca', 'cert', 'key'] as const).map((name) => readPem(name, settings[name]));
  const protocol = address.protocol.slice(0, -1) as IClientOptions['protocol'];
  if ((ca || cert) && protocol !== 'mqtts' && protocol !== 'wss') {
    throw new BadSetting('mqtt.ca and mqtt.cert are for TLS; start mqtt.url with mqtts://');
  }
  if (!cert !== !key) throw new BadSetting('mqtt.cert and mqtt.key go together; set both');
  return {
    ...{ protocol, ca, cert, key },
    host: hostOf(address),
    port: Number(address.port) || undefined,
    path: `${address.pathname}${address.search}`,
    username: username ?? (decode(address.username) || undefined),
    password: password ?? (decode(address.password) || undefined),
    keepalive: KEEPALIVE_SECONDS,
    reconnectPeriod: 0,
  };
}

function readPem(setting: string, path: string | undefined): Buffer | undefined {
  try {
    return path === undefined ? undefined : readLimited(path, 'PEM file');
  } catch (error) {
    const cure = codeOf(error) === 'EACCES' ? 'the group video must be able to' : 'check the path';
    throw new BadSetting(`Cannot read mqtt.${setting}, ${path}: ${reasonOf(error)}; ${cure}`);
  }
}

export class Broker {
  readonly #client: MqttClient;
  /** Fails the one call that is waiting. */
  #interrupt: ((reason: unknown) => void) | undefined;
  #ended = false;

  /** Version 5 is preferred because it says when a message is refused, where 3.1.1 acknowledges and drops it. */
  static async connect(options: IClientOptions, signal: AbortSignal): Promise<Broker> {
    const connect = async (protocolVersion: 4 | 5): Promise<Broker> => {
      const broker = new Broker({ ...options, protocolVersion });
      await broker.#within(new Promise((resolve) => broker.#client.once('connect', resolve)), signal);
      return broker;
    };
    try {
      return await connect(5).catch((error) =>
        WRONG_VERSION.has(codeOf(error)) || error instanceof HungUp ? connect(4) : Promise.reject(error),
      );
    } catch (error) {
      if (!WRONG_ACCOUNT.has(codeOf(error))) throw error;
      throw new Failure('away', 'the broker refused the login; check username and password');
    }
  }

  private constructor(options: IClientOptions) {
    this.#client = mqtt.connect(options);
    this.#client.on('error', (error) => this.#end(error)).on('close', () => this.#end(new HungUp()));
  }

  get isOpen(): boolean {
    return !this.#ended;
  }

  /** Resolves when the broker has acknowledged the message. */
  async publish(topic: string, payload: Buffer | string, retain: boolean, signal: AbortSignal): Promise<void> {
    const acknowledged = this.#client.publishAsync(topic, payload, { qos: 1, retain }).catch((error) => {
      if (!this.isOpen) throw error;
      throw new Failure('error', `the broker refused ${topic} (${asFailure(error).message}); check its access rules`);
    });
    await this.#within(acknowledged, signal);
  }

  /** `onText` gets what is published from now on. `refused` is called if the broker forbids the subscription. */
  listen(topic: string, onText: (text: string) => void, refused?: () => void): void {
    this.#client.on('message', (from, payload, { retain }) => from === topic && !retain && onText(payload.toString()));
    this.#client.subscribe(topic, (error) => error && this.isOpen && refused?.());
  }

  /** Calls `found` if the broker retains a message on this topic, and lets us read it. */
  ifRetained(topic: string, found: (payload: Buffer) => void): void {
    this.#client.on('message', (from, payload, { retain }) => from === topic && retain && found(payload));
    this.#client.subscribe(topic, () => {});
  }

  /** The same for each topic one level below this one. */
  eachRetainedBelow(parent: string, found: (topic: string) => void): void {
    this.#client.on('message', (from, _, { retain }) => from.startsWith(`${parent}/`) && retain && found(from));
    this.#client.subscribe(`${parent}/+`, () => {});
  }

  /** Disconnects cleanly, after which the broker drops the last will. */
  async close(): Promise<void> {
    if (this.isOpen) await Promise.race([this.#client.endAsync(), clock.sleep(CLOSE_TIMEOUT_MS, { ref: false })]);
    this.#end(new HungUp());
  }

  /** Waits for `work` only as long as the connection lasts. One that outlasts `signal` is taken for dead. */
  #within<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
    const giveUp = (): void => this.#end(signal.reason);
    signal.addEventListener('abort', giveUp);
    return new Promise<T>((resolve, reject) => {
      this.#interrupt = reject;
      work.then(resolve, reject);
      if (signal.aborted || this.#ended) this.#end(signal.reason ?? new HungUp());
    }).finally(() => signal.removeEventListener('abort', giveUp));
  }

  #end(reason: unknown): void {
    this.#ended = true;
    this.#interrupt?.(reason);
    this.#client.end(true);
    this.#client.stream.destroy();
  }
}

class HungUp extends Failure {
  constructor() {
    super('away', 'the broker hung up');
  }
}
