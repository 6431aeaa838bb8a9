import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const onThisMachine = {
  setupFiles: ['test/support/setup.js', 'test/support/shared-worker.js'],
  isolate: false,
  // More than there are cores, since many tests only wait.
  maxWorkers: Math.min(availableParallelism() + 3, 12),
  testTimeout: 60_000,
  hookTimeout: 60_000,
  expect: { poll: { timeout: 30_000, interval: 50 } },
};

const inTheRig = {
  setupFiles: ['test/support/setup.js'],
  globalSetup: ['test/system/support/prepare.js'],
  testTimeout: 600_000,
  hookTimeout: 600_000,
  expect: { poll: { timeout: 90_000, interval: 1000 } },
};
/** Their machines must encode video as fast as the camera sends it. */
const REAL_TIME_SCENES = ['test/system/clips.test.js', 'test/system/microphone.test.js'];

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...onThisMachine,
          name: 'unit',
          include: ['test/**/*.test.js'],
          exclude: ['test/system/**', 'test/packages/**', 'test/**/*.slow.test.js'],
        },
      },
      {
        test: {
          ...onThisMachine,
          name: 'slow',
          include: ['test/**/*.slow.test.js'],
          sequence: { groupOrder: 3 },
          // These play cameras in real time, and must be able to keep up with them.
          maxWorkers: availableParallelism(),
          testTimeout: 180_000,
        },
      },
      {
        test: {
          name: 'packages',
          include: ['test/packages/**/*.test.js'],
          sequence: { groupOrder: 1 },
          setupFiles: ['test/support/setup.js'],
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
      {
        test: {
          ...inTheRig,
          name: 'system',
          include: ['test/system/**/*.test.js'],
          exclude: REAL_TIME_SCENES,
          sequence: { groupOrder: 2 },
          // An emulated machine keeps about one core busy.
          maxWorkers: Math.min(availableParallelism(), 2),
        },
      },
      {
        test: {
          ...inTheRig,
          name: 'system-alone',
          include: REAL_TIME_SCENES,
          sequence: { groupOrder: 4 },
          maxWorkers: 1,
        },
      },
    ],
  },
});
