// The real watcher and the real notifier in this process, on a virtual clock, with a real folder and a scripted camera.
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clock } from '../../src/base/clock.ts';
import { Outage } from '../../src/capture/source.ts';
import { addOverride, overridesFile, VERBS } from '../../src/features/arming/overrides.ts';
import { loadFeatures } from '../../src/features/list.ts';
import { Notifier } from '../../src/notify/notifier.ts';
import { createLog } from '../../src/runtime/log.ts';
import { listen } from '../../src/runtime/socket.ts';
import { Watcher } from '../../src/service/watcher.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { readTuning, tuned } from '../../src/settings/tuning.ts';
import { scratch } from './folders.js';
import { numbered } from './numbered.js';
import { openPipeline } from './pipeline.js';
import { virtualClock } from './virtual-clock.js';

const STEP_MS = 250;
export const STAY_SECONDS = 3;

export class Simulation {
  output = scratch();
  scene = { moving: false, connected: true };
  /** What the notifier has sent. */
  messages = [];
  /** The same, to a target with `when-muted` and to one with `stay`. */
  despiteMuting = [];
  lingering = [];
  /** Each motion event as the watcher began it, with what its status said then. */
  begun = [];
  #clock = virtualClock(new Date(2026, 11, 21, 23, 59, 30).getTime());
  #stateFolder = scratch();
  #frames = 0;
  #flags;
  #watcher;
  #notifier;

  constructor(flags) {
    this.#flags = flags;
  }

  get status() {
    return this.#watcher.watcher.status;
  }

  get diskIsAway() {
    return existsSync(join(this.output, 'away'));
  }

  async start() {
    await this.#startWatcher();
    this.#startNotifier();
    await this.pass(2);
  }

  async pass(seconds) {
    for (let ms = 0; ms < 1000 * seconds; ms += STEP_MS) {
      await this.#clock.advance(STEP_MS);
      await this.#watcher?.pipeline.settle();
    }
  }

  command(verb, seconds) {
    const command = { ...VERBS[verb], from: 'command', seconds };
    return this.#passUntil(addOverride(overridesFile({ output: this.output }), command, []));
  }

  reload(flags) {
    this.#flags = { ...this.#flags, ...flags };
    return this.#passUntil(this.#watcher.pipeline.reload());
  }

  /** What the viewer's editor is told. It needs `viewer-edit`. */
  get tuning() {
    return this.#watcher.pipeline.commands.tuning();
  }

  get settings() {
    return this.#watcher.pipeline.settings;
  }

  /** As the viewer's editor does. */
  save(settings) {
    const edit = { revision: this.tuning.revision, settings, deadlineMs: Number.MAX_SAFE_INTEGER };
    return this.#passUntil(this.#watcher.pipeline.commands.tune(edit));
  }

  /** A file in the place of the folder of frames fails every read and write there, for root too. */
  setDisk(present) {
    const [frames, away] = ['frames', 'away'].map((name) => join(this.output, name));
    if (present === !this.diskIsAway) return;
    if (present) rmSync(frames);
    renameSync(...(present ? [away, frames] : [frames, away]));
    if (!present) writeFileSync(frames, '');
  }

  /** In a crash, nothing more reaches the event log. */
  async restartWatcher(crash) {
    if (crash) Object.assign(this.#watcher.pipeline.store, { end() {}, cameraNotice() {}, armingNotice() {} });
    await this.#stopWatcher();
    await this.#startWatcher();
  }

  async restartNotifier() {
    await this.#stopNotifier();
    this.#startNotifier();
  }

  async close() {
    await this.#stopNotifier();
    await this.#stopWatcher();
    this.#clock.restore();
  }

  async #passUntil(promise) {
    let settled = false;
    const result = promise.finally(() => (settled = true));
    while (!settled) await this.#clock.advance(10);
    return result;
  }

  async #open(tap) {
    const read = async () => {
      await clock.sleep(STEP_MS);
      if (!this.scene.connected) throw new Outage('The camera is away');
      const frame = numbered(this.scene.moving ? ++this.#frames : this.#frames, true);
      // Noise, or the picture would count as frozen.
      frame.data[frame.data.length - 1] = clock.monotonicMs() % 251;
      tap?.(frame);
      return frame;
    };
    return { read, close() {} };
  }

  async #startWatcher() {
    const source = { name: 'scripted', kind: 'network', open: (tap) => this.#open(tap) };
    const observer = {
      onEventStart: ({ kind }, { at }) => {
        if (kind === 'motion') this.begun.push({ wallMs: at.wallMs, muted: this.status.muted });
      },
    };
    const load = async (host) => [...(await loadFeatures(host)), observer];
    const rereadTuning = () => readTuning([this.output], loadSettings({ flags: this.#flags }));
    const reread = () => tuned(rereadTuning());
    const setup = { output: this.output, settings: reread(), tuning: rereadTuning(), reread, rereadTuning };
    const pipeline = await openPipeline(this.#flags, { mode: 'live', source, load, ...setup });
    const [watcher, stop] = [new Watcher(source, pipeline), new AbortController()];
    const stopListening = await listen(this.output, { ...pipeline.commands, status: () => watcher.status });
    const done = watcher.run(stop.signal, () => {}).then(() => pipeline.close().finally(stopListening));
    this.#watcher = { pipeline, watcher, stop, done };
  }

  async #stopWatcher() {
    this.#watcher.stop.abort();
    await this.#passUntil(this.#watcher.done);
  }

  #startNotifier() {
    const [camera, stop] = [{ name: 'door', output: this.output }, new AbortController()];
    const filters = { messages: {}, despiteMuting: { 'when-muted': true }, lingering: { stay: STAY_SECONDS } };
    const routes = Object.entries(filters).map(([key, filter]) => ({
      route: { camera, label: key, key, cooldown: 0, timeout: 30, 'give-up': 7200, ...filter },
      target: { send: async ({ message }) => void this[key].push(message) },
    }));
    const options = { log: createLog('silent'), stop: stop.signal, stateFolder: this.#stateFolder };
    this.#notifier = { stop, done: new Notifier(routes, options).run(() => {}) };
  }

  async #stopNotifier() {
    this.#notifier.stop.abort();
    await this.#passUntil(this.#notifier.done);
  }
}
