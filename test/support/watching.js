import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { expect } from 'vitest';
import { ask } from '../../src/runtime/commands.ts';
import { mywebcam, start } from './cli.js';
import { scratch } from './folders.js';

/** The built watcher, with a config of these settings. */
export function watcherWith(settings, options) {
  const { output = scratch() } = settings;
  const config = join(scratch(), 'config.toml');
  const write = () => writeFileSync(config, stringify({ ...settings, output }));
  write();
  const run = start(['watch', '--config', config], options);
  const status = () => ask(output, 'status');
  return Object.assign(run, {
    output,
    config,
    now: status,
    async reload(more) {
      const { reloaded } = await status();
      settings = { ...settings, ...more };
      write();
      run.child.kill('SIGHUP');
      await expect.poll(async () => (await status()).reloaded).not.toBe(reloaded);
    },
    events: async (...flags) => JSON.parse((await mywebcam(['events', '--json', '--config', config, ...flags])).stdout),
  });
}
