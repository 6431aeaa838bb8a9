// The checks that ask the watcher. test/system has the whole chain.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { listen } from '../../src/runtime/socket.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { arming, deletions, disk, frame } from '../../src/setup/doctor/service-checks.ts';
import { scratch } from '../support/folders.js';

// A scratch folder is temporary, which the real check of the output folder refuses.
vi.mock('../../src/setup/install/output-folder.ts', () => ({
  destination() {},
  driveProblem() {},
  outputProblem() {},
}));

const RESTART = 'sudo systemctl restart webcam@never-installed.service';

function newContext() {
  const output = scratch();
  return {
    instance: { ...instance('never-installed'), output },
    settings: loadSettings(),
    source: '/dev/null',
    output,
  };
}

/** A handler that has the watcher take the connection, and close it without an answer. */
const noAnswer = () => undefined;

describe.each(Object.entries({ frame, arming }))('the %s check', (_, check) => {
  test('says that a watcher is not running', async () => {
    const context = newContext();
    await expect(check(context)).rejects.toThrow(`The watcher for ${context.output} is not running: ${RESTART}`);
  });

  test('says that a running watcher does not answer', async () => {
    const context = newContext();
    onTestFinished(await listen(context.output, { status: noAnswer }));
    await expect(check(context)).rejects.toThrow(`does not answer for ${context.output}: ${RESTART}`);
  });
});

test('a watcher that gives its status but no picture does not answer', async () => {
  const context = newContext();
  const status = () => ({ state: 'watching', problems: {} });
  onTestFinished(await listen(context.output, { status, picture: noAnswer }));
  await expect(frame(context)).rejects.toThrow(`does not answer for ${context.output}: ${RESTART}`);
});

async function contextWith(problems) {
  const context = newContext();
  onTestFinished(await listen(context.output, { status: () => ({ state: 'watching', problems }) }));
  return context;
}

test('a crowded disk passes with warnings', async () => {
  const context = await contextWith({ space: 'Other files fill it', kept: 'Kept events take 3 GB' });
  expect(await disk(context)).toBe(
    `${context.output} takes pictures. Warning: Other files fill it. Warning: Kept events take 3 GB`,
  );
});

test('a deletion that is stuck is a fault', async () => {
  expect(await deletions(await contextWith({}))).toBe('None has failed');
  await expect(deletions(await contextWith({ deleting: 'Cannot finish' }))).rejects.toThrow('Cannot finish');
});
