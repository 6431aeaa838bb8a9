// One camera on an MQTT broker. Each has a connection of its own, because a connection has only one last will.
import type { IClientOptions } from 'mqtt';
import { asciiName } from '../../../base/camera-name.ts';
import { clock } from '../../../base/clock.ts';
import { KINDS } from '../../../base/kinds.ts';
import { MINUTE_MS } from '../../../base/time.ts';
import { newestPicture, readPicture } from '../../attachments.ts';
import type { Camera, Message } from '../../message.ts';
import { asFailure, type CameraState, type Outgoing, type Target } from '../target.ts';
import { Broker, connectionOptions, type MqttSettings } from './broker.ts';
import { RetainedCleaner } from './clear-retained.ts';
import { announcements, announcesCopies, diagnostics, discoveryTopic, type Extras } from './home-assistant.ts';
import { RemoteControl } from './remote-control.ts';
import { ZoneSensors } from './zone-sensors.ts';

/** Figures such as the score change all the time, and each message is a row in Home Assistant's database. */
const FIGURES_EVERY_MS = MINUTE_MS;
/** A message that has waited longer is history, and stays off the topics that tell the present. */
const LIVE_MS = 5000;
const CLOSE_TIMEOUT_MS = 1000;
/** A broker hangs up on a packet beyond its limit. After this many in a row, pictures are paused. */
const MAX_PICTURE_FAILURES = 2;
const PICTURE_PAUSE_MS = 10 * MINUTE_MS;

export class MqttTarget implements Target {
  warning: string | undefined;
  readonly #settings: MqttSettings;
  readonly #camera: Camera;
  readonly #isTest: boolean;
  readonly #base: string;
  readonly #options: IClientOptions;
  readonly #remoteControl: RemoteControl;
  readonly #zones: ZoneSensors;
  #broker: Broker | undefined;
  /** The version of each retained topic that this connection has published. */
  readonly #shown = new Map<string, string>();
  #objects: Extras['objects'];
  #copies: Extras['copies'];
  #pictures = { failures: 0, pausedUntilMs: 0 };
  readonly #cleaner = new RetainedCleaner((warning) => {
    this.warning = warning;
  });

  constructor(settings: MqttSettings, camera: Camera, isTest: boolean) {
    this.#settings = settings;
    this.#camera = camera;
    this.#isTest = isTest;
    this.#objects = camera.objects ? 'on' : 'off';
    this.#copies = camera.copies ? 'on' : 'off';
    this.#base = `mywebcam/${camera.name}`;
    this.#remoteControl = new RemoteControl(this.#base, camera, (warning) => {
      this.warning = warning;
    });
    this.#zones = new ZoneSensors(this.#base, camera.zones ?? [], () => this.#shown.delete('settings'));
    const will = {
      topic: `${this.#base}/availability`,
      payload: Buffer.from('offline'),
      qos: 1,
      retain: true,
    } as const;
    // A steady id replaces a dead connection at once, whose will would otherwise come after the new "online".
    // A test must not replace the service's.
    this.#options = {
      ...connectionOptions(settings),
      ...(!isTest && { will, clientId: `mywebcam-${asciiName(camera.name)}` }),
    };
  }

  /** The picture goes first, so that whatever the event sets off finds it there. */
  async send({ message, jpeg }: Outgoing, signal: AbortSignal): Promise<void> {
    const broker = await this.#connect(signal);
    if (jpeg && this.#isLive(message)) await this.#showPicture(jpeg, signal);
    else if (jpeg) this.#shown.delete('picture');
    await broker.publish(`${this.#base}/event`, JSON.stringify(message), false, signal);
    if (!message.event.startsWith('motion-') || !this.#isLive(message)) return;
    await this.#showMotion(message.event === 'motion-started', signal);
  }

  /** Until `show` has published on a connection, what comes is backlog. A seq is about the time of its line. */
  #isLive({ time, seq = 0 }: Message): boolean {
    const isRecent = [seq, Date.parse(time)].some((each) => Math.abs(clock.wallMs() - each) < LIVE_MS);
    return isRecent && this.#shown.has(`${this.#base}/motion`);
  }

  async show({ status, unresponsive, motion, seen, zones }: CameraState, signal: AbortSignal): Promise<void> {
    const startedMs = clock.monotonicMs();
    this.#zones.follow([...zones.keys()]);
    await this.#connect(signal);
    if (clock.monotonicMs() - startedMs > LIVE_MS) return;
    await this.#showMotion(motion, signal);
    for (const [topic, state] of this.#remoteControl.states(status)) await this.#retain(topic, state, signal);
    for (const kind of this.#objects === 'on' ? KINDS : []) {
      await this.#retain(`${this.#base}/${kind}`, seen.includes(kind) ? 'ON' : 'OFF', signal);
    }
    for (const { name, topic } of this.#zones.current)
      await this.#retain(topic, zones.get(name) ? 'ON' : 'OFF', signal);
    const facts = diagnostics({ status, unresponsive }, this.#copies === 'on');
    const version = JSON.stringify([
      facts.state,
      facts.unresponsive,
      facts.armed,
      facts.muted,
      facts.problems,
      facts.copies?.lost,
      Math.floor(clock.monotonicMs() / FIGURES_EVERY_MS),
    ]);
    await this.#retain(`${this.#base}/status`, JSON.stringify(facts), signal, version);
    // Only now, or Home Assistant would take a state that was retained before an outage for the present.
    await this.#retain(`${this.#base}/availability`, 'online', signal);
    // A broker that has restarted may have forgotten the picture. Check once, and again when the first is saved.
    const occasion = status?.saved ? 'saved' : 'none saved';
    if (!this.#settings.attach || ['sent', occasion].includes(this.#shown.get('picture') ?? '')) return;
    this.#shown.set('picture', occasion);
    const jpeg = await readPicture(this.#camera, await newestPicture(this.#camera));
    if (jpeg) await this.#showPicture(jpeg, signal);
  }

  async close(): Promise<void> {
    if (!this.#isTest)
      await this.#retain(`${this.#base}/availability`, 'offline', AbortSignal.timeout(CLOSE_TIMEOUT_MS)).catch(
        () => {},
      );
    await this.#broker?.close();
  }

  async #connect(signal: AbortSignal): Promise<Broker> {
    const { discovery: announce, 'discovery-prefix': prefix } = this.#settings;
    if (!this.#broker?.isOpen) {
      this.#broker = await Broker.connect(this.#options, signal);
      this.#shown.clear();
      if (clock.monotonicMs() >= this.#pictures.pausedUntilMs) this.warning = undefined;
      if (!this.#isTest) this.#remoteControl.listen(this.#broker, () => this.#shown.delete('settings'));
      // Home Assistant says "online" when it has started, and expects to be told everything again.
      if (announce) this.#broker.listen(`${prefix}/status`, (text) => text === 'online' && this.#shown.clear());
      if (announce && this.#objects === 'off' && !this.#isTest)
        this.#broker.ifRetained(`${this.#base}/person`, this.#objectsWereOn);
      if (announce && this.#copies === 'off' && !this.#isTest)
        this.#broker.ifRetained(discoveryTopic(prefix, this.#camera.name), this.#findFormerCopies);
      if (announce && !this.#isTest) this.#zones.findFormer(this.#broker);
    }
    if (this.#isTest) return this.#broker;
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

  readonly #findFormerCopies = (announcement: Buffer): void => {
    if (!announcesCopies(announcement)) return;
    this.#copies = 'gone';
    this.#shown.delete('settings');
  };

  /** Announces what is on, and takes back what is off. An entity goes before its picture, so it never shows a broken one. */
  async #applySettings(broker: Broker, signal: AbortSignal): Promise<void> {
    const { discovery, 'discovery-prefix': prefix, attach } = this.#settings;
    const { name, link } = this.#camera;
    const switches = this.#remoteControl.mode;
    const topic = discoveryTopic(prefix, name);
    const [zones, formerZones] = [this.#zones.current, [...this.#zones.gone]];
    const extras = {
      picture: attach,
      objects: this.#objects,
      copies: this.#copies,
      switches,
      zones,
      formerZones,
      link,
    };
    if (!discovery) await this.#cleaner.clear(broker, topic, signal);
    else for (const text of announcements(name, this.#base, extras)) await this.#publishState(topic, text, signal);
    if (!attach) await this.#cleaner.clear(broker, `${this.#base}/picture`, signal);
    for (const kind of extras.objects === 'gone' ? KINDS : []) {
      await this.#cleaner.clear(broker, `${this.#base}/${kind}`, signal);
    }
    for (const each of formerZones) {
      await this.#cleaner.clear(broker, each, signal);
      this.#zones.gone.delete(each);
      this.#shown.delete(each);
    }
    if (switches === 'gone')
      for (const each of this.#remoteControl.topics) await this.#cleaner.clear(broker, each, signal);
  }

  #showMotion(motion: boolean, signal: AbortSignal): Promise<void> {
    return this.#retain(`${this.#base}/motion`, motion ? 'ON' : 'OFF', signal);
  }

  async #showPicture(jpeg: Buffer, signal: AbortSignal): Promise<void> {
    if (!this.#settings.attach || clock.monotonicMs() < this.#pictures.pausedUntilMs) return;
    try {
      await this.#publishState(`${this.#base}/picture`, jpeg, signal);
      this.#shown.set('picture', 'sent');
      this.#pictures.failures = 0;
    } catch (error) {
      if (++this.#pictures.failures >= MAX_PICTURE_FAILURES) {
        this.#pictures.pausedUntilMs = clock.monotonicMs() + PICTURE_PAUSE_MS;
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

  async #retain(topic: string, payload: string, signal: AbortSignal, version = payload): Promise<void> {
    if (this.#shown.get(topic) === version) return;
    await this.#publishState(topic, payload, signal);
    this.#shown.set(topic, version);
  }
}
