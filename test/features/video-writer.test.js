// The writer alone, with a stand-in for the disk.
import { expect, onTestFinished, test, vi } from 'vitest';
import { Activity } from '../../src/base/activity.ts';
import { clock } from '../../src/base/clock.ts';
import { clipParts } from '../../src/features/clips/parts.ts';
import { VideoWriter } from '../../src/features/video-writer.ts';
import { Span } from '../../src/video/span.ts';

/** Writes a minute of video, with a keyframe every 2 s. Gives the clips that are still said to be in progress. */
async function write(grow) {
  const header = { bytes: Buffer.alloc(0), tracks: [] };
  const fragments = Array.from({ length: 60 }, (_, i) => {
    return { header, bytes: Buffer.of(i), fromSeconds: i, toSeconds: i + 1, key: i % 2 === 0, decodeSeconds: 0 };
  });
  const inProgress = new Set();
  const files = {
    inProgress,
    has: async () => false,
    grow: () => grow([...inProgress]),
    finish: async (path) => inProgress.delete(path),
  };
  const plan = { ...clipParts('2026-12-21T14-03-27.512+0100', 0), span: new Span(0, 60), onFailed() {} };
  const feed = { activity: new Activity(), closing: new AbortController().signal, wallMsAt: () => 0 };
  await new VideoWriter(plan, files, feed).write(fragments);
  return [...inProgress];
}

test('video waits for a lost disk for one minute in all, and not for one at each keyframe', async () => {
  let nowMs = 0;
  vi.spyOn(clock, 'monotonicMs').mockImplementation(() => nowMs);
  vi.spyOn(clock, 'sleep').mockImplementation(async (ms) => (nowMs += ms));
  onTestFinished(() => void vi.restoreAllMocks());
  expect(await write(() => Promise.reject(new Error('no disk')))).toEqual([]);
  expect(nowMs).toBe(60_000);
});

test('a part is in progress before its file appears, so that it is not taken for one that a crash left', async () => {
  const seen = [];
  await write(async (inProgress) => seen.push(inProgress));
  expect(seen[0]).toEqual(['frames/2026-12-21/2026-12-21T14-03-27.512+0100.mp4']);
});
