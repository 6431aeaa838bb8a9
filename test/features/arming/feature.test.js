// The loop with a schedule, on a clock that the test moves.

import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { create } from '../../../src/features/arming/feature.ts';
import { addOverride, overridesFile, readOverrides } from '../../../src/features/arming/overrides.ts';
import { loadSettings } from '../../../src/settings/load.ts';
import { pausesOn } from '../../../src/viewer/pauses.ts';
import { logOf } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { openPipeline } from '../../support/pipeline.js';

const at = (day, hour) => new Date(2026, 11, day, hour);
beforeEach(() => vi.useFakeTimers({ toFake: ['Date', 'performance'], now: at(21, 12) }));
afterEach(() => vi.useRealTimers());

const setupWith = (flags) => ({ settings: loadSettings({ flags }), output: scratch() });

/** One run of a watcher that has only this feature. Gives the messages in its event log. */
async function running(setup, work, trust = async () => true) {
  let config = setup.settings;
  const load = async (host) => [await create(host, trust)];
  const pipeline = await openPipeline({}, { ...setup, mode: 'live', load, reread: () => config });
  await work({
    commands: pipeline.commands,
    problem: () => pipeline.status.problems.arming,
    tick() {
      pipeline.tick(0);
      return pipeline.status;
    },
    reload(schedule) {
      config = loadSettings({ flags: { schedule } });
      return pipeline.reload();
    },
  });
  await pipeline.close();
  return logOf(setup.output).map(({ message }) => message);
}

test('the schedule is logged once across restarts, and each day tells its own pauses', async () => {
  const setup = setupWith({ schedule: ['Mon 08:00-18:00', 'Wed'] });
  const tickAt = (...times) =>
    running(setup, (camera) => {
      for (const time of times) {
        vi.setSystemTime(time);
        camera.tick();
      }
    });
  await tickAt(at(21, 12), at(21, 18));
  expect(await tickAt(at(21, 19), at(22, 0), at(22, 9), at(23, 0))).toEqual([
    'Disarmed until Wed 00:00, by the schedule',
    'Still disarmed until Wed 00:00, by the schedule',
    'Armed until Thu 00:00, by the schedule',
  ]);
  const pauses = (day) =>
    pausesOn(
      day,
      logOf(setup.output).filter(({ time }) => time.startsWith(day)),
    ).map(({ start, end }) => `${start.slice(11, 16)}-${end.slice(11, 16)}`);
  expect(['2026-12-21', '2026-12-22', '2026-12-23'].map(pauses)).toEqual([['18:00-23:59'], ['00:00-23:59'], []]);
});

test("the timeline follows a pause's end when a command or an edit of the schedule moves it", async () => {
  const setup = setupWith({ schedule: ['18:00-20:00'], 'remote-control': true });
  const pauses = () =>
    pausesOn('2026-12-21', logOf(setup.output)).map(({ start, end }) => `${start.slice(11, 16)}-${end.slice(11, 16)}`);
  await running(setup, async (camera) => {
    const becomes = async (pause) => {
      camera.tick();
      await expect.poll(pauses).toEqual([pause]);
    };
    await becomes('12:00-18:00');
    await camera.reload(['19:00-20:00']);
    await becomes('12:00-19:00');
    await camera.reload(['15:00-23:00']);
    await becomes('12:00-15:00');
    await camera.commands.timedOrder({ switch: 'armed', on: false, from: 'viewer', seconds: 4.5 * 3600 });
    await becomes('12:00-16:30');
  });
});

test('it stays armed, and says why, until the clock can be trusted', async () => {
  let trusted = false;
  const work = async (camera) => {
    expect(camera.tick().armed).toBe(true);
    expect(camera.problem()).toEqual(expect.stringContaining('cannot be trusted'));
    trusted = true;
    vi.advanceTimersByTime(20_000);
    await expect.poll(() => camera.tick().armed).toBe(false);
    expect(camera.problem()).toBeUndefined();
  };
  await running(setupWith({ schedule: ['22:00-06:00'] }), work, async () => trusted);
});

test('damaged overrides leave it armed and are reported, and commands given at once are all kept', async () => {
  const setup = setupWith({});
  const file = overridesFile(setup);
  mkdirSync(dirname(file));
  writeFileSync(file, '[{');
  await running(setup, async (camera) => {
    expect(camera.tick().armed).toBe(true);
    expect(camera.problem()).toEqual(expect.stringContaining('it is damaged'));
    const commands = [
      { switch: 'armed', on: false },
      { switch: 'muted', on: true },
    ];
    await Promise.all(commands.map((command) => addOverride(file, { ...command, from: 'command' }, [])));
    await expect.poll(() => camera.tick()).toMatchObject({ armed: false, muted: true });
    expect(camera.problem()).toBeUndefined();
  });
});

test('the socket takes no command without remote-control', async () => {
  const setup = setupWith({});
  await running(setup, async (camera) => {
    await expect(camera.commands.order({ switch: 'armed', on: false, from: 'viewer' })).rejects.toThrow(
      'remote-control is off',
    );
  });
  expect(await readOverrides(overridesFile(setup))).toBeUndefined();
});

const DISARM = { switch: 'armed', on: false, from: 'command' };
/** Within one boot, a clock that the test moves would pass for one that was set. */
function asOfAnotherBoot(file) {
  const orders = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify(orders.map((order) => ({ ...order, boot: ['earlier', 0] }))));
}

test('an override goes on however often --for interrupts it', async () => {
  const setup = setupWith({});
  const file = overridesFile(setup);
  await addOverride(file, DISARM, []);
  for (let day = 0; day < 25; day++) await addOverride(file, { ...DISARM, on: true, seconds: 3600 }, []);
  expect((await readOverrides(file)).length).toBeLessThan(25);
  asOfAnotherBoot(file);
  vi.setSystemTime(at(21, 14));
  await running(setup, (camera) => expect(camera.tick().armed).toBe(false));
});

test.each([[[]], [['Sat,Sun']]])('a new schedule ends an override given under %j, for good', async (schedule) => {
  const setup = setupWith({ schedule });
  const file = overridesFile(setup);
  await addOverride(file, DISARM, setup.settings.schedule);
  asOfAnotherBoot(file);
  await running(setup, async (camera) => {
    await camera.reload(['22:00-06:00']);
    expect(camera.tick()).toMatchObject({ armed: false, armedChangesAt: expect.stringContaining('21T22:00') });
    vi.setSystemTime(at(21, 23));
    expect(camera.tick().armed).toBe(true);
    await expect.poll(() => readOverrides(file)).toMatchObject([{ lasts: at(21, 22) - at(21, 12) }]);
  });
  await running({ ...setup, settings: loadSettings() }, (camera) => expect(camera.tick().armed).toBe(true));
});

test('a first schedule does not arm it while the clock is being examined', async () => {
  const setup = setupWith({});
  await addOverride(overridesFile(setup), DISARM, []);
  asOfAnotherBoot(overridesFile(setup));
  let answer;
  const verdict = new Promise((resolve) => {
    answer = resolve;
  });
  const work = async (camera) => {
    const reloading = camera.reload(['22:00-06:00']);
    await new Promise(setImmediate);
    expect(camera.tick().armed).toBe(false);
    expect(camera.problem()).toEqual(undefined);
    answer(true);
    await reloading;
    expect(camera.tick().armed).toBe(false);
  };
  await running(setup, work, () => verdict);
});

test.each([
  ['a standing disarm', 'disarm, arm 12, disarm 1', 'DAAAAAAAAAAADDD'],
  ['each level in turn', 'disarm 9, arm 6, disarm 4, arm 2', 'AADDAADDDAAAAAA'],
  ['a disarm that outlasts the arm that it interrupted', 'disarm, arm 2, disarm 4', 'DDDDDDDDDDDDDDD'],
  ['a repeat, which replaces its like', 'disarm, arm 9, arm 3', 'AAADDDDDDDDDDDD'],
  ['a repeat of the standing command, which puts an end to it', 'disarm, disarm 3', 'DDDAAAAAAAAAAAA'],
])('commands with --for nest: %s', async (_, commands, hours) => {
  const setup = setupWith({});
  const file = overridesFile(setup);
  for (const [verb, lasts] of commands.split(', ').map((each) => each.split(' '))) {
    await addOverride(file, { ...DISARM, on: verb === 'arm', seconds: lasts && 3600 * lasts }, []);
  }
  asOfAnotherBoot(file);
  await running(setup, (camera) => {
    const states = [...hours].map((_, hour) => {
      vi.setSystemTime(at(21, 12 + hour));
      return camera.tick().armed ? 'A' : 'D';
    });
    expect(states.join('')).toBe(hours);
  });
});
