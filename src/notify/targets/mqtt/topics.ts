// One camera on an MQTT broker. Each has a connection of its own, because a connection has only one last will.

import type { IClientOptions } from 'mqtt';
import { clock } from '../../../base/clock.ts';
import { KINDS } from '../../../base/kinds.ts';
import type { Camera, Message } from '../../message.ts';
import { newestPicture, readPicture } from '../../pictures.ts';
import { asFailure, type Parcel, type Present, type Target } from '../interface.ts';
import { Leftovers } from './clear-retained.ts';
import { Broker, connectionOptions, type MqttSettings } from './connection.ts';
import { announcements, diagnostics, discoveryTopic, type Extras } from './home-assistant.ts';
import { Switches } from './switches.ts';

/** Figures such as the score change all the time, and each message is a row in Home Assistant's database. */
const FIGURES_EVERY_MS = 60_000;
/** A message that has waited longer is history, and stays off the topics that tell the present. */
const LIVE_MS = 5000;
const GOODBYE_MS = 1000;
/** A broker hangs up on a packet beyond its limit. After this many in a row, pictures get a rest. */
const MOST_PICTURE_FAILURES = 2;
const PICTURE_REST_MS = 600_000;

export class MqttTarget implements Target {
  warning: string | undefined;
  readonly #settings: MqttSettings;
  readonly #camera: Camera;
  readonly #trial: boolean;
  readonly #base: string;
  readonly #options: IClientOptions;
  readonly #switches: Switches;
  #broker: Broker | undefined;
  /** The edition of each retained topic that this connection has published. */
  readonly #shown = new Map<string, string>();
  #objects: Extras['objects'];
  #pictures = { failures: 0, restUntil: 0 };
  readonly #leftovers = new Leftovers((warning) => {
    this.warning = warning;
  });

  constructor(settings: MqttSettings, camera: Camera, trial: boolean) {
    this.#settings = settings;
    this.#camera = camera;
    this.#trial = trial;
    this.#objects = camera.objects ? 'on' : 'off';
    this.#base = `mywebcam/${camera.name}`;
    this.#switches = new Switches(this.#base, camera, (warning) => {
      this.warning = warning;
    });
    const will = {
      topic: `${this.#base}/availability`,
      payload: Buffer.from('offline'),
      qos: 1,
      retain: true,
    } as const;
    // A steady id replaces a dead connection at once, whose will would otherwise come after the new "online".
    // A trial must not replace the service's.
    this.#options = { ...connectionOptions(settings), ...(!trial && { will, clientId: `mywebcam-${camera.name}` }) };
  }

  /** The picture goes first, so that whatever the event sets off finds it there. */
  async send({ message, jpeg }: Parcel, signal: AbortSignal): Promise<void> {
    const broker = await this.#connect(signal);
    if (jpeg && this.#isLive(message)) await this.#showPicture(jpeg, signal);
    else if (jpeg) this.#shown.delete('picture');
    await broker.publish(`${this.#base}/event`, JSON.stringify(message), false, signal);
    if (!message.event.startsWith('motion-') || !this.#isLive(message)) return;
    await this.#showMotion(message.event === 'motion-started', signal);
  }

  /** Until `show` has spoken on a connection, what comes is backlog. A seq is about the time of its line. */
  #isLive({ time, seq = 0 }: Message): boolean {
    const isRecent = [seq, Date.parse(time)].some((each) => Math.abs(clock.wallMs() - each) < LIVE_MS);
    return isRecent && this.#shown.has(`${this.#base}/motion`);
  }

  async show({ status, motion, seen }: Present, signal: AbortSignal): Promise<void> {
    const asOf = clock.monotonicMs();
    await this.#connect(signal);
    if (clock.monotonicMs() - asOf > LIVE_MS) return;
    await this.#showMotion(motion, signal);
    for (const [topic, state] of this.#switches.states(status)) await this.#retain(topic, state, signal);
    for (const kind of this.#objects === 'on' ? KINDS : []) {
      await this.#retain(`${this.#base}/${kind}`, seen.includes(kind) ? 'ON' : 'OFF', signal);
    }
    const facts = diagnostics(status);
    const edition = JSON.stringify([
      facts.state,
      facts.armed,
      facts.muted,
      facts.problems,
      Math.floor(clock.monotonicMs() / FIGURES_EVERY_MS),
    ]);
    await this.#retain(`${this.#base}/status`, JSON.stringify(facts), signal, edition);
    // Only now, or Home Assistant would take a state that was retained before an outage for the present.
    await this.#retain(`${this.#base}/availability`, 'online', signal);
    // A broker that has restarted may have forgotten the picture. Look once, and again when the first is saved.
    const occasion = status?.saved ? 'saved' : 'none saved';
    if (!this.#settings.attach || ['sent', occasion].includes(this.#shown.get('picture') ?? '')) return;
    this.#shown.set('picture', occasion);
    const jpeg = await readPicture(this.#camera, await newestPicture(this.#camera));
    if (jpeg) await this.#showPicture(jpeg, signal);
  }

  async close(): Promise<void> {
    if (!this.#trial)
      await this.#retain(`${this.#base}/availability`, 'offline', AbortSignal.timeout(GOODBYE_MS)).catch(() => {});
    await this.#broker?.close();
  }

  async #connect(signal: AbortSignal): Promise<Broker> {
    const { discovery: announce, 'discovery-prefix': prefix } = this.#settings;
    if (!this.#broker?.isOpen) {
      this.#broker = await Broker.connect(this.#options, signal);
      this.#shown.clear();
      if (clock.monotonicMs() >= this.#pictures.restUntil) this.warning = undefined;
      if (!this.#trial) this.#switches.listen(this.#broker, () => this.#shown.delete('settings'));
      // Home Assistant says "online" when it has started, and expects to be told everything again.
      if (announce) this.#broker.listen(`${prefix}/status`, (text) => text === 'online' && this.#shown.clear());
      if (announce && this.#objects === 'off' && !this.#trial)
        this.#broker.ifRetained(`${this.#base}/person`, this.#objectsWereOn);
    }
    if (this.#trial) return this.#broker;
    if (!this.#shown.has('settings')) {
      this.#shown.set('settings', 'sent');
      await this.#applySettings(this.#broker, signal);
    }
    return this.#broker;
  }

  readonly #objectsWereOn = (): void => {
    this.#objects = 'gone';
    this.#shown.delete('settings');
  };

  /** Announces what is on, and takes back what is off. An entity goes before its picture, so it never shows a broken one. */
  async #applySettings(broker: Broker, signal: AbortSignal): Promise<void> {
    const { discovery, 'discovery-prefix': prefix, attach } = this.#settings;
    const { name } = this.#camera;
    const switches = this.#switches.mode;
    const topic = discoveryTopic(prefix, name);
    const extras = { picture: attach, objects: this.#objects, switches };
    if (!discovery) await this.#leftovers.clear(broker, topic, signal);
    else for (const text of announcements(name, this.#base, extras)) await this.#publishState(topic, text, signal);
    if (!attach) await this.#leftovers.clear(broker, `${this.#base}/picture`, signal);
    for (const kind of extras.objects === 'gone' ? KINDS : []) {
      await this.#leftovers.clear(broker, `${this.#base}/${kind}`, signal);
    }
    if (switches === 'gone')
      for (const each of this.#switches.topics) await this.#leftovers.clear(broker, each, signal);
  }

  #showMotion(motion: boolean, signal: AbortSignal): Promise<void> {
    return this.#retain(`${this.#base}/motion`, motion ? 'ON' : 'OFF', signal);
  }

  async #showPicture(jpeg: Buffer, signal: AbortSignal): Promise<void> {
    if (!this.#settings.attach || clock.monotonicMs() < this.#pictures.restUntil) return;
    try {
      await this.#publishState(`${this.#base}/picture`, jpeg, signal);
      this.#shown.set('picture', 'sent');
      this.#pictures.failures = 0;
    } catch (error) {
      if (++this.#pictures.failures >= MOST_PICTURE_FAILURES) {
        this.#pictures.restUntil = clock.monotonicMs() + PICTURE_REST_MS;
        this.warning = 'the broker hangs up on pictures, so events go without; raise its size limit';
      }
      throw error;
    }
  }

  /** A state that the broker refuses is only a warning, so that events do not wait for it. */
  async #publishState(topic: string, payload: Buffer | string, signal: AbortSignal): Promise<void> {
    await this.#broker?.publish(topic, payload, true, signal).catch((error) => {
      if (!this.#broker?.isOpen) throw error;
      this.warning = asFailure(error).message;
    });
  }

  async #retain(topic: string, payload: string, signal: AbortSignal, edition = payload): Promise<void> {
    if (this.#shown.get(topic) === edition) return;
    await this.#publishState(topic, payload, signal);
    this.#shown.set(topic, edition);
  }
}
