// The loop with a schedule, on a clock that the test moves.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Switches } from '../../../src/features/arming/feature.ts';
import { giveOrder, ordersFile, readOrders } from '../../../src/features/arming/overrides.ts';
import { pausesOn } from '../../../src/features/arming/pauses.ts';
import { createLog } from '../../../src/runtime/log.ts';
import { createStore } from '../../../src/service/create-store.ts';
import { loadSettings } from '../../../src/settings/load.ts';
import { logOf } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';

const at = (day, hour) => new Date(2026, 11, day, hour);
beforeEach(() => vi.useFakeTimers({ toFake: ['Date', 'performance'], now: at(21, 12) }));
afterEach(() => vi.useRealTimers());

const setupWith = (flags) => ({ settings: loadSettings({ flags }), output: scratch() });

/** One run of a watcher's switches. */
async function running(setup, work, trust = async () => true) {
  const store = await createStore(setup);
  const switches = new Switches(setup, store, createLog('silent'), trust);
  await switches.load();
  await work(switches);
  await store.close();
  return logOf(setup.output).map(({ message }) => message);
}

test('the schedule is logged once across restarts, and each day tells its own pauses', async () => {
  const setup = setupWith({ schedule: ['Mon 08:00-18:00', 'Wed'] });
  const lookAt = (...times) =>
    running(setup, (switches) => {
      for (const time of times) {
        vi.setSystemTime(time);
        switches.look();
      }
    });
  await lookAt(at(21, 12), at(21, 18));
  expect(await lookAt(at(21, 19), at(22, 0), at(22, 9), at(23, 0))).toEqual([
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

test('it stays armed, and says why, until the clock can be trusted', async () => {
  let trusted = false;
  const work = async (switches) => {
    expect([switches.look().armed, switches.problem]).toEqual([true, expect.stringContaining('cannot be trusted')]);
    trusted = true;
    vi.advanceTimersByTime(20_000);
    await expect.poll(() => switches.look().armed).toBe(false);
    expect(switches.problem).toBeUndefined();
  };
  await running(setupWith({ schedule: ['22:00-06:00'] }), work, async () => trusted);
});

test('damaged orders leave it armed and are reported, and orders given at once are all kept', async () => {
  const setup = setupWith({});
  const file = ordersFile(setup);
  mkdirSync(dirname(file));
  writeFileSync(file, '[{');
  await running(setup, async (switches) => {
    expect([switches.look().armed, switches.problem]).toEqual([true, expect.stringContaining('it is damaged')]);
    const wishes = [
      { switch: 'armed', on: false },
      { switch: 'muted', on: true },
    ];
    await Promise.all(wishes.map((wish) => giveOrder(file, { ...wish, from: 'command' }, [])));
    await expect.poll(() => switches.look()).toMatchObject({ armed: false, muted: true });
    expect(switches.problem).toBeUndefined();
  });
});

test('the socket takes no order without remote-control', async () => {
  const setup = setupWith({});
  await running(setup, async (switches) => {
    await expect(switches.obey({ switch: 'armed', on: false, from: 'viewer' })).rejects.toThrow(
      'remote-control is off',
    );
  });
  expect(await readOrders(ordersFile(setup))).toBeUndefined();
});

const DISARM = { switch: 'armed', on: false, from: 'command' };
/** Within one boot, a clock that the test moves would pass for one that was set. */
function asOfAnotherBoot(file) {
  const orders = JSON.parse(readFileSync(file, 'utf8'));
  writeFileSync(file, JSON.stringify(orders.map((order) => ({ ...order, boot: ['earlier', 0] }))));
}
const reload = (setup, switches, schedule) => {
  setup.settings.schedule = loadSettings({ flags: { schedule } }).schedule;
  return switches.reconsider();
};

test('an order goes on however often --for interrupts it', async () => {
  const setup = setupWith({});
  const file = ordersFile(setup);
  await giveOrder(file, DISARM, []);
  for (let day = 0; day < 25; day++) await giveOrder(file, { ...DISARM, on: true, seconds: 3600 }, []);
  expect((await readOrders(file)).length).toBeLessThan(25);
  asOfAnotherBoot(file);
  vi.setSystemTime(at(21, 14));
  await running(setup, (switches) => expect(switches.look().armed).toBe(false));
});

test.each([[[]], [['Sat,Sun']]])('a new schedule ends an order given under %j, for good', async (schedule) => {
  const setup = setupWith({ schedule });
  const file = ordersFile(setup);
  await giveOrder(file, DISARM, setup.settings.schedule);
  asOfAnotherBoot(file);
  await running(setup, async (switches) => {
    await reload(setup, switches, ['22:00-06:00']);
    expect(switches.look()).toMatchObject({ armed: false, armedChangesAt: expect.stringContaining('21T22:00') });
    vi.setSystemTime(at(21, 23));
    expect(switches.look().armed).toBe(true);
    await expect.poll(() => readOrders(file)).toMatchObject([{ lasts: at(21, 22) - at(21, 12) }]);
  });
  await running({ ...setup, settings: loadSettings() }, (switches) => expect(switches.look().armed).toBe(true));
});

test('a first schedule does not arm it while the clock is being examined', async () => {
  const setup = setupWith({});
  await giveOrder(ordersFile(setup), DISARM, []);
  asOfAnotherBoot(ordersFile(setup));
  let answer;
  const verdict = new Promise((resolve) => {
    answer = resolve;
  });
  const work = async (switches) => {
    const reloading = reload(setup, switches, ['22:00-06:00']);
    expect([switches.look().armed, switches.problem]).toEqual([false, undefined]);
    answer(true);
    await reloading;
    expect(switches.look().armed).toBe(false);
  };
  await running(setup, work, () => verdict);
});
