// The checks that ask the watcher. test/system has the whole chain.
import { describe, expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/runtime/socket.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { loadSettings } from '../../src/settings/load.ts';
import { arming, frame } from '../../src/setup/doctor/service-checks.ts';
import { scratch } from '../support/folders.js';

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
