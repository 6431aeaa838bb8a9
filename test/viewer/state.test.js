import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { boxName } from '../../src/base/box-name.ts';
import { Fault } from '../../src/base/fault.ts';
import { listen } from '../../src/runtime/socket.ts';
import { instance } from '../../src/settings/installed-cameras.ts';
import { scratch } from '../support/folders.js';
import { plantEvent } from './history.js';
import { at, call, serverOf, setupOf } from './viewer.js';

const never = () => new Promise(() => {});

/** A watcher's socket, whose `answers` can be changed. */
async function watcherOf({ output }) {
  const status = { state: 'watching', output, free: null, problems: {} };
  const answers = { status: () => status, scores: () => [1.23456, 700] };
  onTestFinished(await listen(output, { status: () => answers.status(), scores: () => answers.scores() }));
  return answers;
}

/** `pushes` grows until `leave` is called. */
async function follow(url) {
  const [pushes, leaving] = [[], new AbortController()];
  const { body, headers } = await fetch(url, { signal: leaving.signal });
  expect(headers.get('content-type')).toBe('text/event-stream');
  let rest = '';
  const write = (text) => {
    const events = (rest + text).split('\n\n');
    rest = events.pop();
    pushes.push(...events.map((event) => JSON.parse(event.replace(/^data: /, ''))));
  };
  body
    .pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write }))
    .catch(() => {});
  onTestFinished(() => leaving.abort());
  return { pushes, leave: () => leaving.abort(), cameras: () => expect.poll(() => pushes.at(-1)?.cameras) };
}

test('the state goes on for every camera while one has a bad config and another hangs', async () => {
  const [hall, door] = [setupOf(), setupOf('door')];
  const shed = { service: { ...instance('shed'), runtime: scratch() }, fault: new Fault('It is bad') };
  const [, doorAnswers] = await Promise.all([hall, door].map(watcherOf));
  const { url } = await serverOf([hall, door, shed]);
  const { pushes, cameras } = await follow(`${url}api/state?camera=door`);
  await cameras().toMatchObject([
    { label: boxName(), state: 'watching', canEdit: false, hasRecording: false },
    { label: 'door', state: 'watching', scores: [1.23, 700] },
    { label: 'shed', state: 'stopped', configError: 'It is bad' },
  ]);
  expect(pushes.at(-1).cameras[0]).not.toHaveProperty('scores');

  // It hangs between two questions, and then for both.
  const { status } = doorAnswers;
  Object.assign(doorAnswers, { scores: never, status: () => ({ ...status(), state: 'lost' }) });
  await cameras().toMatchObject([{}, { state: 'lost' }, {}]);
  doorAnswers.status = never;
  const { revision } = pushes.at(-1).cameras[0];
  plantEvent(hall.output, at('09:00'), ['a']);
  await cameras().toMatchObject([{ state: 'watching' }, { state: 'stopped', unresponsive: true }, {}]);
  expect(pushes.at(-1).cameras[0].revision).not.toBe(revision);
  doorAnswers.status = status;
  await cameras().toMatchObject([{}, { state: 'watching' }, {}]);
});

test('a watcher is asked nothing once the client has left', async () => {
  const setup = setupOf();
  const answers = await watcherOf(setup);
  const { status } = answers;
  let asked = 0;
  answers.status = () => ++asked && status();
  const { leave, cameras } = await follow(`${(await serverOf([setup])).url}api/state`);
  await cameras().toMatchObject([{ state: 'watching' }]);
  expect(asked).toBeGreaterThan(0);
  leave();
  const askedInTwoPushes = async () => {
    asked = 0;
    await setTimeout(2000);
    return asked;
  };
  await expect.poll(askedInTwoPushes, { timeout: 15_000 }).toBe(0);
});

test('a search for the newest keeps the end of a long list, and says that there are more', async () => {
  const setup = setupOf();
  const days = ['2024-03-01', '2024-03-02', '2024-03-03', '2024-03-04'];
  const ids = days.map(
    (day, i) => plantEvent(setup.output, at('09:00', day), ['a'], { zones: [i % 2 ? 'lawn' : 'porch'] }).id,
  );
  const { url } = await serverOf([setup]);
  const found = async (query) => {
    const { events, next } = JSON.parse((await call(url, `/api/events?newest&${query}`)).text);
    return [events.map(({ id }) => ids.indexOf(id)), next];
  };
  expect(await found('limit=2')).toEqual([[2, 3], at('09:00', days[2])]);
  expect(await found('limit=4')).toEqual([[0, 1, 2, 3], undefined]);
  expect(await found('limit=1&zone=porch')).toEqual([[2], at('09:00', days[2])]);
  expect(await found('limit=2&until=2024-03-02')).toEqual([[0, 1], undefined]);
  expect(await found('since=2024-03-05')).toEqual([[], undefined]);
});

test("the page's script is under 60 kB gzipped", () => {
  const built = (name) => readFileSync(new URL(`../../dist/viewer/page/${name}`, import.meta.url));
  const scripts = [...String(built('index.html')).matchAll(/<script [^>]*src="([^"]+)"/g)].map(([, name]) =>
    built(name),
  );
  expect(scripts).toHaveLength(1);
  expect(gzipSync(scripts[0]).length).toBeLessThan(60_000);
});
