// The real model, and its process.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { getPriority } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { ROOT } from '../../../src/base/package.ts';
import { ModelProcess } from '../../../src/features/objects/model-process.ts';
import { needs } from '../../support/needs.js';
import { room } from '../../support/pictures.js';
import { modelOf } from './support.js';

const test = needs('model');
const VISIT = { ...room(2, { width: 416, height: 416 }), channels: 3 };

function started() {
  const model = new ModelProcess();
  onTestFinished(() => model.end());
  return model;
}

test('it gives what TensorFlow.js 4.22 gives for the same weights and picture', async () => {
  const [{ kind, confidence }] = await started().find(VISIT);
  expect([kind, confidence]).toEqual(['person', expect.closeTo(0.223498, 5)]);
});

test('it runs behind a filter at low priority, and ends when it has been idle', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const model = started();
  await model.find(VISIT);
  const pid = modelOf(process.pid);
  expect(getPriority(pid)).toBe(Math.min(19, getPriority() + 10));
  expect(readFileSync(`/proc/${pid}/environ`, 'utf8')).toMatch(/^(NODE_CHANNEL\w+=\w+\0)*$/);
  expect([model.warning, model.cpu > 0, model.memory > 50e6]).toEqual([undefined, true, true]);
  vi.runOnlyPendingTimers();
  vi.useRealTimers();
  await expect.poll(() => existsSync(`/proc/${pid}`)).toBe(false);
  expect(model.memory).toBe(0);
});

test('a process that has given up the network cannot open a socket', () => {
  const script = (first) => `import { giveUpNetwork } from '${join(ROOT, 'dist/features/objects/model/no-network.js')}';
    import { createServer } from 'node:net';
    ${first};
    const server = createServer().on('error', ({ code }) => console.log(code));
    server.listen(0, '127.0.0.1', () => server.close(() => console.log('listened')));`;
  const run = (first) => `${execFileSync(process.execPath, ['--input-type=module', '-e', script(first)])}`;
  expect([run(''), run('giveUpNetwork()')]).toEqual(['listened\n', 'EPERM\n']);
});

test('a death or a hang is a fault, and the next picture gets a new process', async () => {
  const model = started();
  const killed = model.find(VISIT);
  process.kill(modelOf(process.pid), 'SIGKILL');
  await expect(killed).rejects.toThrow('The model has stopped (SIGKILL)');
  expect(await model.find(VISIT)).not.toEqual([]);

  process.kill(modelOf(process.pid), 'SIGSTOP');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const hung = model.find(VISIT);
  vi.runOnlyPendingTimers();
  await expect(hung).rejects.toThrow('The model has stopped (it gave no answer)');
});
