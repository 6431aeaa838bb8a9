// A drawn street through the real pipeline, with a stand-in for the model that knows each kind by its colour.

import { create as createClips } from '../../../src/features/clips/feature.ts';
import { create } from '../../../src/features/objects/feature.ts';
import { rgbFrame } from '../../../src/image/frame.ts';
import { scratch } from '../../support/folders.js';
import { openPipeline } from '../../support/pipeline.js';
import { readEvents } from '../../support/store.js';

const SIZE = { width: 160, height: 120 };
const ZERO_MS = new Date(2026, 5, 1, 12).getTime();
const CHANNELS = { person: 0, animal: 1, vehicle: 2 };
const SIDES = { person: [16, 48], animal: [24, 16], vehicle: [32, 20], shadow: [30, 30] };

/** Goes through these [seconds, x] at one height, and is in view from the first to the last. */
export const moving =
  (kind, y, ...stops) =>
  (seconds) => {
    const next = stops.findIndex(([at]) => at >= seconds);
    if (next < 0 || seconds < stops[0][0]) return [];
    const [[from, x0], [to, x1]] = [stops[Math.max(0, next - 1)], stops[next]];
    return { kind, x: Math.round(x0 + (x1 - x0) * ((seconds - from) / (to - from) || 0)), y };
  };

/** Comes from the left, stands, and goes back. */
export const visitor = (from, to, kind = 'person', x = 40) =>
  moving(kind, 60, [from, 0], [from + 2, x], [to - 2, x], [to, 0]);

/** A car every four seconds, along the top. */
export const traffic = (seconds) => ({ kind: 'vehicle', x: (32 * seconds) % 128, y: 4 });

function draw(things, light) {
  const data = Buffer.alloc(3 * SIZE.width * SIZE.height);
  for (let at = 0; at < data.length / 3; at++) data.fill((130 + ((at * 7) % 23)) * light, 3 * at, 3 * at + 3);
  for (const { kind, x: left, y: top } of things) {
    for (let y = 0; y < SIDES[kind][1]; y++) {
      for (let x = 0; x < SIDES[kind][0] && left + x < SIZE.width; x++) {
        const at = 3 * ((top + y) * SIZE.width + left + x);
        data.fill(light * ((x * x + 3 * y) % 11 < 5 ? 10 : 60), at, at + 3);
        if (kind in CHANNELS) data[at + CHANNELS[kind]] += 190 * light;
      }
    }
  }
  return rgbFrame(SIZE, data);
}

/** One box for each run of columns that has a kind's colour. */
function thingsIn({ width, height, data }) {
  return Object.entries(CHANNELS).flatMap(([kind, channel]) => {
    const runs = [];
    for (let x = 0; x < width; x++) {
      const has = (y) => data[3 * (y * width + x) + channel] > 50 + data[3 * (y * width + x) + ((channel + 1) % 3)];
      const rows = Array.from({ length: height }, (_, y) => y).filter(has);
      if (rows.length === 0) continue;
      if (runs.at(-1)?.right !== x) runs.push({ left: x, top: height, bottom: 0 });
      const run = runs.at(-1);
      Object.assign(run, {
        right: x + 1,
        top: Math.min(run.top, rows[0]),
        bottom: Math.max(run.bottom, rows.at(-1) + 1),
      });
    }
    return runs.map(({ left, right, top, bottom }) => {
      const box = { x: left / width, y: top / height, width: (right - left) / width, height: (bottom - top) / height };
      return { kind, confidence: 0.8, box };
    });
  });
}

/**
 * Plays the actors for so many seconds, at `fps`. `mistake` may change the model's answers, and `during` runs after each frame.
 * Gives the events, with their times in seconds, and the times of the model's runs.
 */
export async function street(
  length,
  actors,
  { flags, fps = 2, light = () => 1, mistake = (found) => found, during } = {},
) {
  const [output, runs] = [scratch(), []];
  let seconds = 0;
  const find = async (crop) => runs.push(seconds) && mistake(thingsIn(crop), seconds);
  const load = async (host) => {
    const clips = flags?.clips ? [await createClips(host)] : [];
    return [...clips, await create(host, { cpu: 0, peakMemory: 0, find, end() {} })];
  };
  const pipeline = await openPipeline({ objects: true, threshold: 200, ...flags }, { output, load });
  for (; seconds <= length; seconds += 1 / fps) {
    const frame = draw(
      actors.flatMap((actor) => actor(seconds)),
      light(seconds),
    );
    if (flags?.clips) pipeline.addFootage(frame, seconds);
    pipeline.record(await pipeline.judge(frame, { monotonicSeconds: seconds, wallMs: ZERO_MS + 1000 * seconds }));
    await pipeline.settle();
    await during?.(seconds, pipeline);
  }
  pipeline.endStream('stopped', {}, false);
  await pipeline.close();
  const events = (await readEvents(output)).map((event) => {
    const kinds = event.objects.map(({ kind }) => kind).join();
    return { ...event, kinds, from: secondsOf(event.start), to: secondsOf(event.end) };
  });
  return { events, runs, output, spans: events.map(({ from, to, kinds }) => `${from}-${to} ${kinds}`) };
}

export const secondsOf = (time) => (Date.parse(time) - ZERO_MS) / 1000;
