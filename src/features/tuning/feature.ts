// Saves what the viewer's editor changes, and has it applied by a reload.
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { Fault, reasonOf } from '../../base/fault.ts';
import { syncFolderOf, writeAtomically } from '../../base/files.ts';
import { shortHash } from '../../base/hash.ts';
import { isMounted } from '../../base/mount.ts';
import { Serial } from '../../base/serial.ts';
import type { Handlers, TuningState } from '../../runtime/commands.ts';
import type { Status } from '../../runtime/status.ts';
import { written } from '../../settings/areas.ts';
import { validSettingsIn } from '../../settings/bad-config.ts';
import { instance } from '../../settings/installed-cameras.ts';
import { readLayout } from '../../settings/layout.ts';
import {
  addedPrivacy,
  type Changes,
  entriesOf,
  sortedOut,
  type Tuning,
  tunableValues,
  tuned,
  tunedNames,
  wasTurnedSince,
} from '../../settings/tuning.ts';
import type { Feature, Host } from '../feature.ts';
import { EDIT, edited } from './edit.ts';

const TURNED = 'The picture has been turned since areas were drawn in the viewer; check them there, and save';

export function create(host: Host): Feature {
  const { tuning, rereadTuning } = host.setup;
  return tuning && rereadTuning ? new Tuner(host, tuning, rereadTuning) : {};
}

class Tuner implements Feature {
  readonly commands: Handlers = {
    tuning: () => this.#state(),
    tune: (edit) => this.#fileWork.run(() => this.#save(v.parse(EDIT, edit))),
  };
  readonly #host: Host;
  readonly #reread: () => Tuning;
  readonly #fileWork = new Serial();
  /** What is in force. */
  #tuning: Tuning;

  constructor(host: Host, tuning: Tuning, reread: () => Tuning) {
    this.#host = host;
    this.#tuning = tuning;
    this.#reread = reread;
    this.#dropLapsed();
  }

  onReload(): void {
    this.#tuning = this.#rereadIfSound() ?? this.#tuning;
    this.#dropLapsed();
  }

  /** A watcher that is run by hand keeps its changes with the pictures, and their drive may come late. */
  onDiskChecked(recovered: boolean): void {
    const found = recovered && this.#rereadIfSound();
    if (found && (this.#tuning.fault || !isDeepStrictEqual(found.changes, this.#tuning.changes)))
      void this.#host.reloadConfig();
  }

  status(): Partial<Status> {
    const names = tunedNames(this.#tuning);
    const tuning = this.#problem();
    const zones = [...new Set(this.#host.settings.zone.map(({ name }) => name))];
    return { ...(names.length > 0 && { tuned: names }), zones, problems: { tuning } };
  }

  close(): Promise<void> {
    return this.#fileWork.idle();
  }

  #problem(): string | undefined {
    const { fault, changes, config } = this.#tuning;
    if (fault) return `The whole picture is hidden. ${fault}`;
    return entriesOf(changes).some(([, change]) => wasTurnedSince(change, config)) ? TURNED : undefined;
  }

  /** A reload says what is wrong with the files. */
  #rereadIfSound(): Tuning | undefined {
    try {
      const found = this.#reread();
      return found.fault ? undefined : found;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
  }

  #state(): TuningState {
    if (!this.#host.settings['viewer-edit']) throw new Fault('viewer-edit is off; set it and restart the watcher');
    return { ...stateOf(this.#tuning), problem: this.#problem() ?? null };
  }

  async #save({ revision, settings, deadlineMs }: v.InferOutput<typeof EDIT>): Promise<TuningState | 'stale'> {
    const inForce = this.#state().revision;
    // Its sender has been told that it failed.
    if (clock.wallMs() >= deadlineMs) throw new Fault('The request came too late; save again');
    // The config may have been edited without a reload. A damaged file is replaced by what is in force.
    const found = this.#reread();
    const current = found.fault
      ? { ...found, ...sortedOut(this.#tuning.changes, found.config), fault: undefined }
      : found;
    const latest = stateOf(current).revision;
    if (latest !== inForce) await this.#apply(current, found.fault !== undefined);
    if (revision !== latest) return 'stale';

    const shared = this.#host.setup.service?.name ? validSettingsIn(instance().config) : undefined;
    await this.#apply({ ...current, changes: edited(current, settings, shared) }, true);
    this.#host.log.info(`The viewer saved ${Object.keys(settings).join(', ')}`);
    return this.#state();
  }

  async #apply(tuning: Tuning, isNew: boolean): Promise<void> {
    // What would fail the reload must fail before anything is stored.
    await readLayout(tuned(tuning));
    if (isNew) await this.#store(tuning.changes);
    const failure = await this.#host.reloadConfig();
    if (failure) throw new Fault(failure);
  }

  /** Otherwise they would come back with the config's earlier value. */
  #dropLapsed(): void {
    const { lapsed } = this.#tuning;
    if (lapsed.length === 0) return;
    this.#host.log.info(`The config has been edited, and replaces the viewer's ${lapsed.join(', ')}`);
    this.#fileWork.run(() => this.#store(this.#tuning.changes)).catch(({ message }) => this.#host.log.warn(message));
  }

  async #store(changes: Changes): Promise<void> {
    const { file } = this.#tuning;
    const { mount } = this.#host.settings;
    try {
      if (mount && file.startsWith(`${mount}/`) && !(await isMounted(mount))) throw new Fault('no drive is mounted');
      await mkdir(dirname(file), { recursive: true, mode: 0o750 });
      // The viewer and the notifier read it, and the folder keeps others out.
      await writeAtomically(file, JSON.stringify({ format: 1, changes }), { mode: 0o644, ignoreUmask: true });
      await syncFolderOf(file);
    } catch (error) {
      throw new Fault(`Cannot write ${file}: ${reasonOf(error)}; check the drive`);
    }
  }
}

/** The revision follows from the content, so that an open editor outlasts a restart. */
function stateOf(tuning: Tuning): Omit<TuningState, 'problem'> {
  const { config, flagged } = tuning;
  const inForce = tunableValues(tuned({ ...tuning, fault: undefined }));
  const values = {
    settings: { ...inForce, privacy: addedPrivacy(tuning).map(written) },
    config: tunableValues(config),
  };
  const revision = shortHash(JSON.stringify([values, config.rotate, config.flip]));
  return { revision, ...values, tuned: tunedNames(tuning), flagged };
}
