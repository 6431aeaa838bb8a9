// One place that takes copies. All cameras that copy to it share it, and so its rate.
import { type FileHandle, realpath } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import * as v from 'valibot';
import { clock } from '../../base/clock.ts';
import { fstabMountPointOf, isInMountTable } from '../../base/mount.ts';
import { isFolder } from '../../settings/targets.ts';
import { asFailure, Failure } from '../targets/target.ts';
import { explain, isRefusal } from './explain.ts';
import { Rclone, RcloneError } from './rclone.ts';
import { secretsIn, usableConfig } from './rclone-config.ts';
import { type CopyRoute, folderOf } from './route.ts';

/** A request may take this long, and on top of that the time for its bytes on the slowest line. */
const TIMEOUT_MS = 30_000;
const MIN_BYTES_PER_SECOND = 4000;
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
const LOCK_MS = 200;
const LISTING_BYTES = 2e6;
/** How many uploads may share the rate. */
const SHARES = 8;
const ENTRY = v.object({ Name: v.string(), Size: v.number(), IsDir: v.boolean() });
const BRIEF = { noModTime: true, noMimeType: true };

export type RemoteEntry = v.InferOutput<typeof ENTRY>;

/** Paths are below `to`. Every method throws a `Failure`. */
export class Remote {
  readonly #route: CopyRoute;
  readonly #routes: readonly CopyRoute[];
  readonly #stop: AbortSignal;
  readonly #rclone: Rclone;
  #secrets: readonly string[];
  #isOutputFolder: Promise<boolean> | undefined;

  /** `routes` share their `to`, their config and their rate. */
  constructor(routes: readonly [CopyRoute, ...CopyRoute[]], stateFolder: string, stop: AbortSignal) {
    const [route] = routes;
    this.#route = route;
    this.#routes = routes;
    this.#stop = stop;
    this.#secrets = secretsIn(route.to);
    this.#rclone = new Rclone(() => this.#variables(stateFolder));
  }

  /**
   * Adds a file. It asks first only where an earlier try may have left the file, since asking costs a request and
   * needs the right to read. Some remotes would otherwise keep both, and others refuse the second.
   */
  async put(path: string, file: FileHandle, mayBeThere: boolean): Promise<void> {
    const { size } = await file.stat();
    if (mayBeThere && (await this.#sizeOf(path)) === size) return;
    // rclone reads the very file that was checked and opened, even if it is renamed or deleted meanwhile.
    const source = { srcFs: `/proc/${process.pid}/fd`, srcRemote: `${file.fd}` };
    const target = { dstFs: this.#route.to, dstRemote: path, _config: { NoCheckDest: true } };
    const once = (): Promise<unknown> => this.#call('copyfile', { ...source, ...target }, size);
    // A WebDAV server locks a folder while another of our uploads is making it.
    const copy = (): Promise<unknown> =>
      once().catch((error) =>
        /\b423\b/.test(asFailure(error).detail) ? clock.sleep(LOCK_MS).then(once) : Promise.reject(error),
      );
    try {
      await copy();
    } catch (error) {
      const { kind, message } = asFailure(error);
      const sizeThere = kind === 'away' ? undefined : await this.#sizeOf(path);
      if (sizeThere === size) return;
      if (sizeThere === undefined || !isRefusal(message)) throw error;
      await this.remove(path).catch((refusal) => {
        if (asFailure(refusal).kind === 'away') throw refusal;
        throw new Failure('refused', `the remote has only a part of ${path}, and does not allow replacing it`);
      });
      await copy();
    }
  }

  /** Empty for a folder that is not there. */
  async list(folder: string): Promise<RemoteEntry[]> {
    const answer = await this.#call('list', { fs: this.#route.to, remote: folder, opt: BRIEF }, LISTING_BYTES);
    return answer ? v.parse(v.object({ list: v.array(ENTRY) }), answer).list : [];
  }

  async remove(path: string): Promise<void> {
    await this.#call('deletefile', { fs: this.#route.to, remote: path });
  }

  /** Leaves a folder that is not empty. */
  async removeFolder(folder: string): Promise<void> {
    await this.#call('rmdir', { fs: this.#route.to, remote: folder }).catch(() => {});
  }

  close(): void {
    this.#rclone.stop();
  }

  /** Undefined if the file is not there, or the remote will not say. */
  async #sizeOf(path: string): Promise<number | undefined> {
    const parameters = { fs: this.#route.to, remote: path, opt: { ...BRIEF, filesOnly: true } };
    const answer = await this.#call('stat', parameters).catch(() => undefined);
    const size = answer ? v.parse(v.object({ item: v.nullable(ENTRY) }), answer).item?.Size : undefined;
    if (size === undefined || size > 0) return size;
    // With S3's no_head_object, rclone does not ask, and calls every file empty.
    const entries = await this.list(dirname(path)).catch(() => []);
    return entries.find(({ Name }) => Name === basename(path))?.Size;
  }

  /** Undefined if rclone has not found what it was to look at or remove. */
  async #call(operation: string, parameters: object, bytes = 0): Promise<unknown> {
    const rate = Math.min(MIN_BYTES_PER_SECOND, this.#route['max-rate'] / SHARES);
    const call = new AbortController();
    const timeoutMs = Math.min(MAX_TIMEOUT_MS, TIMEOUT_MS + (1000 * bytes) / rate);
    void clock.sleep(timeoutMs, { signal: call.signal }).then(() => call.abort());
    this.#stop.addEventListener('abort', () => call.abort(), { signal: call.signal });
    try {
      this.#stop.throwIfAborted();
      if (isFolder(this.#route.to)) await this.#checkFolder();
      return await this.#rclone.call(`operations/${operation}`, parameters, call.signal);
    } catch (error) {
      if (this.#stop.aborted) throw new Failure('away', 'the notifier is stopping');
      if (error instanceof RcloneError && error.isNotFound && operation !== 'copyfile') return undefined;
      const said =
        error instanceof RcloneError
          ? explain(error.message, this.#secrets, isFolder(this.#route.to))
          : asFailure(error);
      const failure = call.signal.aborted ? new Failure('away', 'the remote does not answer; check the network') : said;
      this.#rclone.reset();
      throw failure;
    } finally {
      call.abort();
    }
  }

  async #checkFolder(): Promise<void> {
    // Copies in the folder under a share that is not mounted would be on the box, and hidden once it is.
    const point = await fstabMountPointOf(this.#route.to);
    if (point && !(await isInMountTable(point))) throw new Failure('away', `${point} is not mounted; mount it`);
    // Asked once, since a share that hangs keeps one of Node's few threads for each question.
    this.#isOutputFolder ??= leadsToOutput(this.#routes);
    if (await this.#isOutputFolder) throw new Failure('away', 'that is the output folder itself; choose another');
  }

  async #variables(stateFolder: string): Promise<Record<string, string>> {
    const { to, 'rclone-config': file, 'max-rate': rate } = this.#route;
    const config = file === undefined ? undefined : await usableConfig(file, stateFolder);
    this.#secrets = [...secretsIn(to), ...(config?.secrets ?? [])];
    return {
      ...(config && { RCLONE_CONFIG: config.path }),
      ...(rate < Infinity && { RCLONE_BWLIMIT: `${Math.round(rate)}B` }),
    };
  }
}

/** Writing a file onto itself would empty it. */
async function leadsToOutput(routes: readonly CopyRoute[]): Promise<boolean> {
  const real = (path: string): Promise<string> => realpath(path).catch(() => path);
  const outputs = await Promise.all(routes.map(({ camera }) => real(camera.output)));
  for (const route of routes) if (outputs.includes(await real(join(route.to, folderOf(route))))) return true;
  return false;
}
