// Whatever happens in whatever order, the status, the event log and the messages agree.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { clock } from '../../src/base/clock.ts';
import { VERBS } from '../../src/features/arming/overrides.ts';
import { logOf } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { CORNER } from '../support/numbered.js';
import { Simulation, STAY_SECONDS } from '../support/simulation.js';

const GAP_SECONDS = 3;
const SETTINGS = { threshold: 100, 'event-gap': GAP_SECONDS, png: true, 'viewer-edit': true };
const TRIANGLE = [
  ['80%', '80%'],
  ['100%', '80%'],
  ['100%', '100%'],
];
/** What the viewer may save. Null goes back to the config. The schedule has the camera armed for the whole run. */
const SAVES = [
  { privacy: [TRIANGLE] },
  { privacy: null, zone: null },
  { zone: [{ name: 'door', points: TRIANGLE }], ignore: [TRIANGLE] },
  { detector: 'adaptive' },
  { detector: null },
  { schedule: ['22:00-06:00'] },
];

const step = (name, argument) =>
  fc.record({ name: fc.constant(name), argument, seconds: fc.constantFrom(0, 0.5, 2, 5) });
const STEP = fc.oneof(
  { arbitrary: step('move', fc.constantFrom(true, true, false)), weight: 4 },
  {
    arbitrary: step('command', fc.constantFrom('arm', 'arm', 'disarm', 'mute', 'mute', 'unmute', 'unmute')),
    weight: 4,
  },
  step('commandFor4s', fc.constantFrom('arm', 'disarm', 'mute', 'unmute')),
  step('reload', fc.constantFrom({ privacy: [CORNER] }, { privacy: [] }, { threshold: 120 }, { rotate: 180 })),
  { arbitrary: step('save', fc.constantFrom(...SAVES)), weight: 2 },
  step('camera', fc.boolean()),
  step('disk', fc.boolean()),
  step('restartWatcher', fc.constantFrom('stop', 'crash')),
  step('restartNotifier', fc.constant(null)),
);

/** `expected` follows what the owner has asked for. */
const ACTIONS = {
  move: (world, moving) => Object.assign(world.scene, { moving }),
  camera: (world, connected) => Object.assign(world.scene, { connected }),
  disk: (world, present) => world.setDisk(present),
  reload: (world, flags) => world.reload(flags),
  restartNotifier: (world) => world.restartNotifier(),
  async save(world, settings, expected) {
    expect(await world.save(settings)).not.toBe('stale');
    Object.assign(expected.saved, settings);
  },
  command(world, verb, expected) {
    expected[VERBS[verb].switch] = VERBS[verb].on;
    return world.command(verb);
  },
  commandFor4s(world, verb, expected) {
    // It puts an end to a command of its own kind, and the arming tests say what follows. Here only agreement counts.
    if (expected[VERBS[verb].switch] === VERBS[verb].on) expected[VERBS[verb].switch] = undefined;
    return world.command(verb, 4);
  },
  restartWatcher(world, how, expected) {
    // Lines that wait in memory for the disk go with the process.
    if (world.diskIsAway || world.status.problems.disk) expected.loggedAfterMs = clock.wallMs() + 1000;
    return world.restartWatcher(how === 'crash');
  },
};

async function holdsFor(steps, settings) {
  const world = new Simulation({ ...SETTINGS, ...settings });
  const expected = { armed: true, muted: false, loggedAfterMs: 0, saved: {} };
  try {
    await world.start();
    for (const { name, argument, seconds } of steps) {
      await ACTIONS[name](world, argument, expected);
      await world.pass(seconds);
      expectInForce(world, expected.saved);
      const began = world.begun.at(-1);
      if (world.status.motion) expect(began.muted, 'an event is muted or not as a whole').toBe(world.status.muted);
    }
    world.setDisk(true);
    Object.assign(world.scene, { moving: false, connected: true });
    await world.pass(20);
    expected.armed ??= world.status.armed;
    expected.muted ??= world.status.muted;
    const eventsBefore = world.begun.length;
    world.scene.moving = true;
    await world.pass(2);
    world.scene.moving = false;
    await world.pass(GAP_SECONDS + 5);
    expect(world.begun.length - eventsBefore, 'events for a last visit').toBe(expected.armed ? 1 : 0);
    expectAgreement(world, expected);
  } finally {
    await world.close();
  }
}

/** What was saved outlasts every reload and restart. */
function expectInForce({ status, settings, tuning }, saved) {
  const names = Object.keys(saved).filter((name) => saved[name] !== null);
  expect(new Set(status.tuned)).toEqual(new Set(names));
  expect(settings.detector).toBe(saved.detector ?? 'mae');
  expect(status.zones).toEqual(saved.zone ? ['door'] : []);
  const added = (settings.privacy?.length ?? 0) - tuning.config.privacy.length;
  expect(added > 0, "the viewer's private area").toBe(Boolean(saved.privacy));
}

function expectAgreement(
  { status, output, messages, despiteMuting, lingering, begun },
  { armed, muted, loggedAfterMs },
) {
  const log = logOf(output).sort((a, b) => a.seq - b.seq);
  const latest = (usual, other) => log.findLast(({ kind }) => kind === usual || kind === other)?.kind ?? usual;
  expect(status).toMatchObject({ armed, muted, motion: false, state: armed ? 'watching' : 'starting' });
  expect(status.problems.disk).toBeUndefined();
  expect(latest('armed', 'disarmed')).toBe(armed ? 'armed' : 'disarmed');
  expect(latest('unmuted', 'muted')).toBe(muted ? 'muted' : 'unmuted');
  expect(latest('disk-ok', 'disk-trouble')).toBe('disk-ok');
  if (armed) expect(latest('camera-back', 'camera-lost')).toBe('camera-back');

  const motion = log.filter(({ kind }) => kind === 'motion');
  const starts = motion.filter(({ type }) => type === 'start');
  const lines = motion.map(({ type, id }) => `${type} ${id}`);
  expect(lines, 'each event ends once').toEqual(starts.flatMap(({ id }) => [`start ${id}`, `end ${id}`]));

  const isCertain = ({ wallMs }) => wallMs > loggedAfterMs;
  const logged = starts.map(({ start, muted = false }) => ({ wallMs: Date.parse(start), muted }));
  expect(logged.filter(isCertain), 'the log has what the status said').toEqual(begun.filter(isCertain));

  const sent = (subject, all = messages) => all.filter(({ event }) => event.startsWith(subject));
  const told = (all) => sent('motion', all).map(({ event, id }) => `${event} ${id}`);
  const pairs = (events) => events.flatMap(({ id }) => [`motion-started ${id}`, `motion-ended ${id}`]);
  const long = motion.filter(({ start, end }) => Date.parse(end) - Date.parse(start) >= 1000 * STAY_SECONDS);
  expect(told(messages)).toEqual(pairs(starts.filter(({ muted }) => !muted)));
  expect(told(despiteMuting), 'when-muted').toEqual(pairs(starts));
  expect(told(lingering), 'stay').toEqual(pairs(long.filter(({ muted }) => !muted)));
  expect(sent('disk').at(-1)?.event ?? 'disk-ok').toBe('disk-ok');
  const cameraLines = log.filter(({ kind }) => kind.startsWith('camera'));
  expect(sent('camera').map(({ event }) => event)).toEqual(cameraLines.map(({ kind }) => kind));
}

/** Each run takes a second or so, which is a thousand times what the other properties take. */
const runs = (usual) => ({ numRuns: Math.max(usual, Number(process.env.FUZZ_RUNS ?? 0) / 1000) });
const anySteps = fc.array(STEP, { minLength: 15, maxLength: 40, size: 'max' });
const TIMEOUT_MS = 900_000;

test(
  'with the usual features',
  () =>
    fc.assert(
      fc.asyncProperty(anySteps, (steps) => holdsFor(steps)),
      runs(8),
    ),
  TIMEOUT_MS,
);

needs('ffmpeg')(
  'with clips and a timelapse too',
  () =>
    fc.assert(
      fc.asyncProperty(anySteps, (steps) => holdsFor(steps, { clips: true, timelapse: 10 })),
      runs(3),
    ),
  TIMEOUT_MS,
);
