// What copies must come through, whatever the server and the version of rclone. Only the built commands are used.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { filesIn, mywebcam, start } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { NUMBER, watchClip } from '../../support/numbered.js';
import { overLine, withWrongPassword } from '../../support/remotes.js';
import { watcherWith } from '../../support/watching.js';
import { box, receiver } from '../support.js';
import { FPS, httpCamera } from './cameras.js';

const PIECE = /\.\d+-\d+\.mp4$/;
const DRAFT = /\.\d+\.jsonl$/;

const eventually = (read, message) => expect.poll(read, { timeout: 45_000, interval: 200, message });

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

/** With `env`, a command finds this rclone, and each start of it is noted. */
function notedRclone(program) {
  const [bin, log] = [scratch(), join(scratch(), 'starts')];
  const real = execFileSync('sh', ['-c', 'command -v "$0"', program], { encoding: 'utf8' }).trim();
  writeFileSync(log, '');
  writeFileSync(join(bin, 'rclone'), `#!/bin/sh\necho "$$ $*" >> '${log}'\nexec '${real}' "$@"\n`, { mode: 0o755 });
  const starts = () => readFileSync(log, 'utf8').split('\n').filter(Boolean);
  const running = () => starts().filter((line) => isRunning(Number.parseInt(line, 10)));
  // With a bundle of certificates named, rclone 1.60 cannot reach S3 at all.
  return { env: { PATH: `${bin}:${process.env.PATH}`, AWS_CA_BUNDLE: undefined }, starts, running };
}

/** A watcher with clips and a notifier, which share a config. */
async function startBox(settings, env) {
  const watcher = watcherWith({ clips: true, png: false, ignore: [NUMBER], 'event-gap': 1, ...settings });
  const notifier = start(['notify', '--config', watcher.config], { env });
  await eventually(() => notifier.stderr).toContain('Notifying');
  await eventually(async () => (await watcher.now())?.frames).toBeGreaterThan(1);
  return { watcher, notifier };
}

/** The camera's folder on a remote, as it is now. */
const copyOn = (remote) => join(remote.decrypt?.() ?? remote.folder, hostname());

async function printed(...args) {
  const { status, stdout, stderr } = await mywebcam([...args, '--json', '--config', '/dev/null']);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

const eventsIn = (output) => printed('events', '--output', output);
const copiesOf = async (output) => (await printed('status', '--output', output))[0].copies;

/** The hash of each picture and whole clip. */
function mediaIn(output) {
  const paths = [...filesIn(output), ...filesIn(output, '.mp4')].filter((path) => !PIECE.test(path));
  const hash = (path) =>
    createHash('sha256')
      .update(readFileSync(join(output, path)))
      .digest('hex');
  return Object.fromEntries(paths.map((path) => [path, hash(path)]));
}

const standInsIn = (output) => filesIn(output, '').filter((path) => PIECE.test(path) || DRAFT.test(path));

/** Waits until a remote has the files of the output folder's events byte for byte, and lists the same events. */
async function expectWhole(remote, output) {
  await eventually(() => filesIn(output, '.unfinished.mp4')).toEqual([]);
  const events = await eventsIn(output);
  expect(events).not.toEqual([]);
  // The picture that a watcher saves when it starts belongs to no event.
  const paths = events.flatMap(({ frames, clip, parts = clip ?? [] }) => frames.concat(parts));
  const local = mediaIn(output);
  const wanted = Object.fromEntries(paths.map((path) => [path, local[path]]));
  await eventually(() => mediaIn(copyOn(remote)), remote.to).toEqual(wanted);
  if (!remote.refused) await eventually(() => standInsIn(copyOn(remote)), remote.to).toEqual([]);
  const anywhere = events.map((event) => ({ ...event, output: expect.any(String) }));
  await eventually(() => eventsIn(copyOn(remote)), remote.to).toEqual(anywhere);
}

function expectNoSecrets(remotes, ...texts) {
  for (const secret of remotes.flatMap(({ secrets = [] }) => secrets)) expect(texts.join('\n')).not.toContain(secret);
}

/** The numbers of a video's frames that show the visitor. */
const visitIn = (file) => watchClip(file).numbers.filter(Boolean);

/** The visit's frames in each of a copy's pieces. Each must play by itself, but the last may have been on its way. */
function piecesIn(copy) {
  return filesIn(copy, '.mp4').flatMap((piece, i, all) => {
    try {
      return [visitIn(join(copy, piece))];
    } catch (error) {
      if (i < all.length - 1) throw error;
      return [];
    }
  });
}

/** A copy that was cut off has the visitor's picture, and the first 5 s or more of what was `filmed`. */
async function expectEvidence(copy, name, filmed, { repeats }) {
  const events = await eventsIn(copy);
  expect(events, name).toHaveLength(1);
  expect(visitIn(join(copy, events[0].best)), `${name}: the visitor's picture`).toHaveLength(1);

  const sent = piecesIn(copy).flat();
  const video = [...new Set(sent)];
  const seconds = (video.at(-1) - video[0]) / FPS;
  expect(seconds, `${name}: seconds of the visit`).toBeGreaterThanOrEqual(5);
  expect(video, `${name}: the frames in the pieces`).toEqual([...new Set(filmed)].slice(0, video.length));
  if (!repeats)
    expect(sent.length / video.length, `${name}: how often a frame is sent, in ${filesIn(copy, '.mp4')}`).toBeLessThan(
      1.5,
    );

  // Pictures that are later than the video follow it.
  const joined = join(scratch(), 'visit.mp4');
  await printed('export', events[0].id, '--to', joined, '--output', copy);
  const upToLastPiece = (numbers) => numbers.filter((number) => number < video.at(-1));
  expect(upToLastPiece(visitIn(joined)), `${name}: the export`).toEqual(upToLastPiece(filmed));
  return `${name} ${seconds} s`;
}

/**
 * The box is taken 10 s into a visit, and later runs again. Each of `remotes` must have evidence at once, and all of
 * the event in the end; then nothing more may run or be sent. Resolves to how much video each had.
 */
export async function theft(remotes, camera, program = 'rclone') {
  const rclone = notedRclone(program);
  const env = { ...rclone.env, STATE_DIRECTORY: scratch() };
  const settings = { output: scratch(), copy: remotes.map(({ copy }) => copy) };
  const first = await startBox({ ...settings, source: camera.source }, env);
  await camera.arrive();
  await setTimeout(10_000);
  const working = rclone.running();
  for (const { child } of Object.values(first)) child.kill('SIGKILL');
  const cutOff = remotes.map((remote) => {
    const folder = scratch();
    expect(existsSync(copyOn(remote)), `${remote.to}: ${first.notifier.stderr}`).toBe(true);
    cpSync(copyOn(remote), folder, { recursive: true });
    return folder;
  });
  expect(working).not.toEqual([]);
  await expect.poll(rclone.running, { timeout: 3000 }).toEqual([]);

  const second = await startBox({ ...settings, source: (await httpCamera()).source }, env);
  const [event] = await eventsIn(settings.output);
  expect(event).toMatchObject({ interrupted: true, clip: expect.stringMatching(/mp4$/) });
  for (const remote of remotes) await expectWhole(remote, settings.output);

  const filmed = (event.parts ?? [event.clip]).flatMap((part) => visitIn(join(settings.output, part)));
  const found = [];
  for (const [i, { to }] of remotes.entries()) found.push(await expectEvidence(cutOff[i], to, filmed, camera));
  for (const remote of remotes.filter(({ decrypt }) => decrypt)) {
    expect(execFileSync('find', [remote.folder], { encoding: 'utf8' })).not.toMatch(/frames|\.jpg|\.mp4/);
  }

  await eventually(rclone.running).toEqual([]);
  const activity = () => [rclone.starts(), ...remotes.map(({ line, requests }) => line?.bytes ?? requests?.length)];
  const before = activity();
  await setTimeout(3000);
  expect(activity()).toEqual(before);
  const copies = await copiesOf(settings.output);
  expect(copies).toEqual(remotes.map(({ to }) => ({ to, waiting: 0, behindSeconds: 0, lost: 0, problem: null })));
  expectNoSecrets(remotes, first.notifier.stderr, second.notifier.stderr, ...rclone.starts());
  return found.join(', ');
}

/** The paths below a remote's copy, in the order in which they appear from now on. */
function arrivalsOn(remote) {
  const seen = new Set();
  const timer = setInterval(() => {
    for (const path of filesIn(copyOn(remote), '')) seen.add(path);
  }, 20);
  onTestFinished(() => clearInterval(timer));
  return seen;
}

/** Three visits happen while the lines to these servers are down, and then the lines come back slow. */
export async function outage(servers, program = 'rclone') {
  const rclone = notedRclone(program);
  const remotes = await Promise.all(servers.map((server) => overLine(server, 'down')));
  const [camera, hook] = [await httpCamera(), await receiver()];
  const { watcher, notifier } = await startBox(
    {
      source: camera.source,
      interval: 0.2,
      copy: remotes.map(({ copy }) => ({ ...copy, 'alarm-after': '2s' })),
      webhook: [{ url: hook.url, on: ['copy-trouble', 'copy-ok'] }],
    },
    { ...rclone.env, STATE_DIRECTORY: scratch() },
  );
  expect(rclone.starts(), 'before anything has happened').toEqual([]);
  const motion = () => expect.poll(async () => (await watcher.now()).motion, { timeout: 30_000 });
  for (let visits = 0; visits < 3; visits++) {
    camera.arrive();
    await motion().toBe(true);
    await setTimeout(500);
    camera.leave();
    await motion().toBe(false);
  }
  await eventually(() => filesIn(watcher.output, '.unfinished.mp4')).toEqual([]);
  const copies = () => copiesOf(watcher.output);
  await eventually(copies).toMatchObject(remotes.map(({ to }) => ({ to, waiting: 3, problem: expect.any(String) })));
  for (const { behindSeconds } of await copies()) expect(behindSeconds).toBeGreaterThan(3);
  await eventually(hook.events).toContain('copy-trouble');
  expect(hook.events()).not.toContain('copy-ok');

  const arrivals = remotes.map(arrivalsOn);
  for (const { line } of remotes) line.set(40_000);
  for (const remote of remotes) await expectWhole(remote, watcher.output);
  const newestFirst = (await eventsIn(watcher.output)).reverse();
  for (const [i, { to }] of remotes.entries()) {
    const order = (filesOf) => {
      const owners = [...arrivals[i]].map((path) => newestFirst.findIndex((event) => filesOf(event).includes(path)));
      return [...new Set(owners.filter((owner) => owner >= 0))];
    };
    const orders = { pictures: order(({ frames }) => frames), clips: order(({ clip }) => [clip]) };
    expect(orders, `${to}: ${[...arrivals[i]].join('\n')}`).toEqual({ pictures: [0, 1, 2], clips: [0, 1, 2] });
  }
  await eventually(copies).toMatchObject(remotes.map(() => ({ waiting: 0, lost: 0, problem: null })));
  await eventually(() => hook.events().at(-1)).toBe('copy-ok');
  expectNoSecrets(remotes, notifier.stderr, ...hook.requests.map(({ body }) => body), ...rclone.starts());
}

/** An upload is broken off twice, by the notifier's death and by the line. What it leaves must not pass for the file. */
export async function brokenUploads(servers, program = 'rclone') {
  const BYTES = 600_000;
  const rclone = notedRclone(program);
  const remotes = await Promise.all(servers.map((server) => overLine(server, BYTES / 3)));
  const camera = box({ copy: remotes.map(({ copy }) => copy) });
  await camera.motion(camera.now(), BYTES);
  /** Each line falls silent once it has carried a part of the picture. */
  const stall = async ({ line }) => {
    const enough = line.bytes + BYTES / 4;
    await expect.poll(() => line.bytes, { timeout: 30_000, interval: 20 }).toBeGreaterThan(enough);
    line.set('silent');
  };
  const cut = (then) => {
    for (const { line } of remotes) for (const state of ['down', then]) line.set(state);
  };

  const first = await camera.notifier(rclone.env);
  await Promise.all(remotes.map(stall));
  first.child.kill('SIGKILL');
  await expect.poll(rclone.running, { timeout: 3000 }).toEqual([]);
  cut(BYTES / 3);

  await camera.notifier(rclone.env);
  await Promise.all(remotes.map(stall));
  for (const remote of remotes) expect(mediaIn(copyOn(remote))).not.toEqual(mediaIn(camera.output));
  cut('up');
  for (const remote of remotes) await expectWhole(remote, camera.output);
}

/** The log and `notify --test` name the cause, and what waited arrives once the password is mended. */
export async function wrongPassword(servers, program = 'rclone') {
  const rclone = notedRclone(program);
  const remotes = servers.map(withWrongPassword);
  const camera = box({ copy: remotes.map(({ copy }) => copy) });
  await camera.motion();
  const about = (text, { to }) => text.split('\n').filter((line) => line.includes(to));
  const NAMES_THE_CAUSE = expect.arrayContaining([expect.stringMatching(/password|login/i)]);

  const notifier = await camera.notifier(rclone.env);
  for (const remote of remotes) await eventually(() => about(notifier.stderr, remote)).toEqual(NAMES_THE_CAUSE);
  await notifier.stop();
  const refused = await camera.run(['--test'], rclone.env).done;
  expect(refused.status).toBe(1);
  for (const remote of remotes) expect(about(refused.stdout + refused.stderr, remote)).toEqual(NAMES_THE_CAUSE);

  for (const [i, { config }] of remotes.entries()) writeFileSync(config, servers[i].text);
  const accepted = await camera.run(['--test'], rclone.env).done;
  expect(accepted.status, accepted.stdout + accepted.stderr).toBe(0);
  const mended = await camera.notifier(rclone.env);
  for (const remote of remotes) await expectWhole(remote, camera.output);
  await mended.stop();
  const said = [notifier, refused, accepted, mended].flatMap(({ stdout, stderr }) => [stdout, stderr]);
  expectNoSecrets([...remotes, ...servers], ...said, ...rclone.starts());
}
