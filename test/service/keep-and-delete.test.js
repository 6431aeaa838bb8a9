// Whatever happens in whatever order, nothing kept is ever deleted, and nothing deleted is ever served.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StoreReader } from '../../src/store/reader.ts';
import { EventMarks } from '../../src/store/writer.ts';
import { logOf } from '../support/cli.js';
import { needs } from '../support/needs.js';
import { Simulation } from '../support/simulation.js';
import { readEvents } from '../support/store.js';

const step = (name, argument) =>
  fc.record({ name: fc.constant(name), argument, seconds: fc.constantFrom(0, 0.5, 2, 5) });
/** Which of the listed events, counted from the newest. */
const place = fc.nat(3);
const STEP = fc.oneof(
  { arbitrary: step('visit', fc.constantFrom(0.5, 2)), weight: 5 },
  { arbitrary: step('keep', place), weight: 3 },
  { arbitrary: step('delete', place), weight: 3 },
  step('unkeep', place),
  step('loseDisk', fc.constantFrom(0.5, 4)),
  step('restartWatcher', fc.constantFrom('stop', 'crash')),
);

/** Gives commands as the owner would, and remembers what was promised. */
class Owner {
  /** The files that each event had when it was marked, by its id. */
  kept = new Map();
  deleted = new Map();

  constructor(world) {
    Object.assign(this, { world, reader: new StoreReader(world.output), marks: new EventMarks(world.output) });
  }

  async visit(seconds) {
    this.world.scene.moving = true;
    await this.world.pass(seconds);
    this.world.scene.moving = false;
  }

  async keep(place) {
    const event = await this.#eventAt(place);
    if (!event) return;
    await this.marks.keep(event.id);
    const clips = (event.parts ?? [event.clip]).filter((path) => path && !path.includes('unfinished'));
    this.kept.set(event.id, [...event.frames, ...clips]);
  }

  async unkeep(place) {
    const id = [...this.kept.keys()][place % this.kept.size];
    if (this.kept.delete(id)) await this.marks.unkeep(id);
  }

  async delete(place) {
    const event = await this.#eventAt(place);
    if (!event) return;
    const order = this.marks.orderDeletion(event.id, 'ann', true);
    if (event.kept || event.end === null) return expect(order).rejects.toThrow(/is kept|still going on/);
    await order;
    this.deleted.set(event.id, [...event.frames, ...(event.parts ?? [event.clip ?? []].flat())]);
  }

  async loseDisk(seconds) {
    this.world.setDisk(false);
    await this.world.pass(seconds);
    this.world.setDisk(true);
  }

  restartWatcher(how) {
    return this.world.restartWatcher(how === 'crash');
  }

  async expectPromisesKept() {
    const listed = await readEvents(this.world.output);
    for (const [id, files] of this.kept) {
      const event = listed.find((each) => each.id === id);
      expect(event?.kept, `${id} is listed as kept`).toBe(true);
      // An event that was kept while it lasted has grown since.
      if (event.end) this.kept.set(id, [...new Set([...files, ...event.frames])]);
      for (const path of this.kept.get(id)) expect(await this.reader.has(path), `${path} is kept`).toBe(true);
    }
    for (const [id, files] of this.deleted) {
      expect(listed.map((each) => each.id)).not.toContain(id);
      for (const path of files) expect(await this.reader.read(path), `${path} is deleted`).toBeUndefined();
    }
  }

  async #eventAt(place) {
    const events = await readEvents(this.world.output);
    return events.length > 0 ? this.reader.event(events.at(-1 - (place % events.length)).id) : undefined;
  }
}

async function holdsFor(steps, settings) {
  const world = new Simulation({ threshold: 100, 'event-gap': 1, before: 0.5, png: true, ...settings });
  const owner = new Owner(world);
  try {
    await world.start();
    for (const { name, argument, seconds } of steps) {
      await owner[name](argument);
      await owner.expectPromisesKept();
      await world.pass(seconds);
      await owner.expectPromisesKept();
    }
    // It ends the videos that are being written, for which a deletion waits.
    await world.restartWatcher(false);
    await world.pass(25);
    // A step that failed is tried again after a minute, and a file of the recording ends within as long.
    if ((await owner.marks.deletions()).length > 0) await world.pass(70);
    await owner.expectPromisesKept();
    expect(await owner.marks.deletions(), world.status.problems.deleting).toEqual([]);
    for (const path of [...owner.deleted.values()].flat()) expect(existsSync(join(world.output, path))).toBe(false);
    expect(logOf(world.output).filter(({ type, id }) => type !== 'notice' && owner.deleted.has(id))).toEqual([]);
  } finally {
    await world.close();
  }
}

const anySteps = fc.array(STEP, { minLength: 15, maxLength: 30, size: 'max' });
const holds = (limits, usualRuns) =>
  fc.assert(fc.asyncProperty(anySteps, limits, holdsFor), {
    numRuns: Math.max(usualRuns, Number(process.env.FUZZ_RUNS ?? 0) / 1000),
  });
const TIMEOUT_MS = 900_000;

test(
  'under max-age or max-size',
  () => holds(fc.constantFrom({ 'max-age': '15s' }, { 'max-size': '40kB' }), 6),
  TIMEOUT_MS,
);

needs('ffmpeg')(
  'with clips, a timelapse and the recording too',
  () => holds(fc.constant({ 'max-age': '15s', clips: true, timelapse: 2, recording: '1h' }), 2),
  TIMEOUT_MS,
);
