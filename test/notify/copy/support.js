import { existsSync, readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { listen } from '../../../src/runtime/socket.ts';
import { filesIn } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { shot } from '../../support/store.js';
import { box } from '../support.js';

const NAME = hostname().replace(/[^\w.-]/g, '_');
export const WAIT = { timeout: 15_000 };

/** A real store whose events are copied to a folder, `there`. `reports` are what its watcher is told. */
export async function copyingBox(copy = {}, sections = {}, storeOptions = {}) {
  const to = copy.to ?? join(scratch(), 'nas');
  const camera = box({ ...sections, copy: [{ to, ...copy }] }, scratch(), storeOptions);
  const reports = [];
  const status = () => ({ state: 'watching', output: camera.output, problems: {}, copies: reports.at(-1) });
  const commands = {
    status,
    progress: () => camera.store.progress ?? null,
    copies: (report) => !!reports.push(report),
  };
  let stopWatcher;
  const startWatcher = async () => {
    reports.length = 0;
    stopWatcher = await listen(camera.output, commands);
  };
  await startWatcher();
  onTestFinished(() => stopWatcher());
  return Object.assign(camera, {
    ...{ to, reports, startWatcher, stopWatcher: () => stopWatcher() },
    there: join(to, NAME),
    report: () => reports.at(-1)?.[0],
    /** An event of this many pictures, 10 ms apart. */
    async visit(count, startMs = camera.now()) {
      await camera.begin(startMs);
      for (let i = 1; i < count; i++) {
        camera.store.save(shot(startMs + 10 * i, 1000));
        await camera.store.idle();
      }
      await camera.end(startMs + 10 * count);
    },
    isWhole: () =>
      filesIn(camera.output).every(
        (path) =>
          existsSync(join(to, NAME, path)) &&
          readFileSync(join(to, NAME, path)).equals(readFileSync(join(camera.output, path))),
      ),
  });
}
