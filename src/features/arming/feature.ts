// Arms, disarms and mutes the camera by the overrides and the schedule. No hook waits for the disk.
import { stat } from 'node:fs/promises';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { Fault, ifMissing, reasonOf } from '../../base/fault.ts';
import { Serial } from '../../base/serial.ts';
import type { Handlers, RemoteCommand } from '../../runtime/commands.ts';
import { ALWAYS_ARMED, type Arming as ArmingState, type Status } from '../../runtime/status.ts';
import type { Schedule } from '../../settings/schedule.ts';
import type { Feature, Host } from '../feature.ts';
import { ChangeLog } from './change-log.ts';
import {
  addOverride,
  amendOverride,
  makeOverridesFolder,
  type Override,
  overridesFile,
  readOverrides,
} from './overrides.ts';
import {
  armingOf,
  type ClockReading,
  cutShort,
  givenAt,
  isClockTrusted,
  needsClock,
  readClock,
  statesOf,
} from './state.ts';

const RECHECK_CLOCK_MS = 15_000;
/** A drive that hangs must not keep the watcher from starting, and from saying so. */
const MAX_START_MS = 10_000;
const UNTRUSTED =
  'The clock cannot be trusted, so the schedule is not followed; turn on network time: sudo timedatectl set-ntp true';

const REMOTE_COMMAND: v.GenericSchema<unknown, RemoteCommand> = v.object({
  switch: v.picklist(['armed', 'muted']),
  on: v.boolean(),
  from: v.picklist(['mqtt', 'viewer']),
  seconds: v.optional(v.pipe(v.number(), v.gtValue(0), v.maxValue(1e9))),
  waited: v.optional(v.number()),
  deadlineMs: v.optional(v.number()),
});

export async function create(host: Host, checkClock = isClockTrusted): Promise<Feature> {
  const arming = new Arming(host, checkClock);
  await arming.load();
  return arming;
}

class Arming implements Feature {
  readonly commands: Handlers = {
    schedule: () => this.#schedule,
    obeyed: () => this.#applied,
    order: (command) => this.#takeRemote(v.parse(REMOTE_COMMAND, command)),
    timedOrder: (command) => this.#takeRemote(v.parse(REMOTE_COMMAND, command)),
  };
  readonly #host: Host;
  readonly #file: string;
  readonly #changes: ChangeLog;
  readonly #fileWork = new Serial();
  readonly #checkClock: () => Promise<boolean>;
  #state = ALWAYS_ARMED;
  /** The one that is followed. After a reload it lags the settings until the clock has been checked. */
  #schedule: Schedule;
  #overrides: readonly Override[] = [];
  /** Whether the overrides or the schedule have changed since the last tick. */
  #stale = true;
  /** The numbers of the latest overrides that were applied and amended. */
  #applied = 0;
  #amended: number | undefined;
  #fileVersion: string | undefined;
  #unreadable: string | undefined;
  #trusted = false;
  #clockCheckedMs = -Infinity;

  constructor(host: Host, checkClock: () => Promise<boolean>) {
    this.#host = host;
    this.#schedule = host.settings.schedule ?? [];
    this.#file = overridesFile(host.setup);
    this.#changes = new ChangeLog(host.store, host.log);
    this.#checkClock = checkClock;
  }

  async load(): Promise<void> {
    // Members of the group video cannot make the folder. One that cannot be made shows when a command is given.
    const { service, output } = this.#host.setup;
    const isOwnDrive = service && (output === service.output || !this.#file.startsWith(`${output}/`));
    if (isOwnDrive) await makeOverridesFolder(this.#file).catch(() => {});
    await Promise.race([this.#refresh(), clock.sleep(MAX_START_MS, { ref: false })]);
  }

  tick(): void {
    if (this.#fileWork.length === 0) void this.#refresh();
    if (!this.#stale && this.#overrides.length + this.#schedule.length === 0) return;
    this.#stale = false;
    const now = readClock(this.#trusted);
    const wasMuted = this.#state.muted;
    this.#logNewOverrides(now);
    this.#amend(cutShort(this.#overrides, this.#schedule, now));
    const states = statesOf(this.#overrides, this.#schedule, now);
    this.#changes.logStates(states, now.wallMs);
    this.#state = armingOf(states);
    // An event is muted or not as a whole. Disarming ends it anyway.
    if (this.#state.armed && this.#state.muted !== wasMuted) this.#host.events.splitMotion();
  }

  /** The clock is checked first. Otherwise it would count as untrusted meanwhile, and that arms the camera. */
  async onReload(): Promise<void> {
    const { schedule = [] } = this.#host.settings;
    await this.#checkClockFor(this.#overrides, schedule);
    this.#schedule = schedule;
    this.#changed();
  }

  pausesCapture(): boolean {
    return !this.#state.armed;
  }

  status(): Partial<Status> {
    const arming = this.#unreadable ?? (this.#schedule.length > 0 && !this.#trusted ? UNTRUSTED : undefined);
    const scheduled = this.#schedule.length > 0 && ({ scheduled: true } as const);
    return { ...this.#state, ...scheduled, remoteControl: this.#host.settings['remote-control'], problems: { arming } };
  }

  async #takeRemote({ waited, deadlineMs = Infinity, ...command }: RemoteCommand): Promise<ArmingState> {
    if (!this.#host.settings['remote-control'])
      throw new Fault('remote-control is off; set it and restart the watcher');
    // Its sender has been told that it failed, and a newer command may have been given since.
    if (clock.wallMs() >= deadlineMs) throw new Fault('it came too late; give it again');
    // A command that has waited for the watcher gives way to any that was given meanwhile.
    const latest = this.#overrides.findLast((each) => each.switch === command.switch);
    const now = readClock(this.#trusted);
    if (waited && latest && (givenAt(latest, now) ?? 0) > now.wallMs - waited) return this.#state;
    await addOverride(this.#file, command, this.#schedule).catch((error) => {
      throw new Fault(`cannot write ${this.#file}: ${reasonOf(error)}`);
    });
    await this.#refresh();
    return armingOf(statesOf(this.#overrides, this.#schedule, readClock(this.#trusted)));
  }

  /** Logs each as of its own time, since it may have been given while no watcher ran. */
  #logNewOverrides({ trusted }: ClockReading): void {
    for (const [i, override] of this.#overrides.entries()) {
      if (override.number <= this.#applied) continue;
      const then = { wallMs: override.time, boot: override.boot, trusted: trusted || !override.boot[0] };
      const state = statesOf(this.#overrides.slice(0, i + 1), this.#schedule, then)[override.switch];
      this.#changes.logOverride(override, state);
      this.#applied = override.number;
    }
  }

  /** Tried once. A folder that cannot be written shows when a command is given. */
  #amend(override: Override | undefined): void {
    if (!override || override.number === this.#amended) return;
    this.#amended = override.number;
    this.#fileWork.run(() => amendOverride(this.#file, override)).catch(() => {});
  }

  #changed(): void {
    this.#stale = true;
    this.#host.request('tick');
  }

  #refresh(): Promise<void> {
    return this.#fileWork.run(async () => {
      const overrides = await this.#readIfChanged();
      await this.#checkClockFor(overrides ?? this.#overrides, this.#schedule);
      if (!overrides) return;
      this.#overrides = overrides;
      this.#changed();
    });
  }

  async #checkClockFor(overrides: readonly Override[], schedule: Schedule): Promise<void> {
    if (this.#trusted || overrides.length + schedule.length === 0) return;
    if (clock.monotonicMs() - this.#clockCheckedMs < RECHECK_CLOCK_MS || !needsClock(overrides, schedule)) return;
    this.#clockCheckedMs = clock.monotonicMs();
    this.#trusted = await this.#checkClock();
  }

  /** A file that goes away, as with its drive, changes nothing. */
  async #readIfChanged(): Promise<Override[] | undefined> {
    try {
      const found = await stat(this.#file).catch(ifMissing);
      const version = found && `${found.ino} ${found.size} ${found.ctimeMs}`;
      const overrides = version === this.#fileVersion ? undefined : await readOverrides(this.#file);
      this.#fileVersion = version;
      this.#unreadable = undefined;
      return overrides;
    } catch (error) {
      this.#unreadable = `Cannot read the arming commands in ${this.#file}: ${reasonOf(error)}; run mywebcam arm or disarm again`;
    }
  }
}
