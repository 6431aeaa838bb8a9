import { expect, onTestFinished, test } from 'vitest';
import { ask, send, Unresponsive } from '../../src/runtime/commands.ts';
import { listen } from '../../src/runtime/socket.ts';
import { mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { hungWatcher } from '../support/hung-watcher.js';

test('where nothing listens, the watcher is stopped', async () => {
  const output = scratch();
  expect(await send(output, 'status')).toMatchObject({ ok: false, why: 'stopped' });
  expect(await ask(output, 'status')).toBeUndefined();
  const { status, stdout } = await mywebcam(['status', '--json', '--output', output]);
  expect(status).toBe(3);
  expect(JSON.parse(stdout)).toMatchObject([{ state: 'stopped' }]);
  expect(stdout).not.toContain('unresponsive');
});

test('a watcher that hangs up without an answer is unresponsive, and the status says so', async () => {
  const output = scratch();
  await hungWatcher(output);
  await expect(ask(output, 'status')).rejects.toThrow(Unresponsive);
  const { status, stdout } = await mywebcam(['status', '--json', '--output', output]);
  expect(status).toBe(3);
  const line = expect.stringContaining('is running but does not answer');
  expect(JSON.parse(stdout)).toMatchObject([{ state: 'stopped', unresponsive: true, output, line }]);
});

test('a watcher that stays silent is unresponsive', async () => {
  const output = scratch();
  onTestFinished(await listen(output, { status: () => ({ output }), scores: () => new Promise(() => {}) }));
  expect(await send(output, 'scores')).toMatchObject({ ok: false, why: 'unresponsive' });
});
