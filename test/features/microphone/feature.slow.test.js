// The real pipeline and encoder in real time. A pipe stands in for ffmpeg's ALSA input, which the rig covers.
import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, vi } from 'vitest';
import { monotonicSeconds, now } from '../../../src/base/clock.ts';
import { microphoneOf } from '../../../src/capture/sound-card.ts';
import { create as clips } from '../../../src/features/clips/feature.ts';
import { create as liveVideo } from '../../../src/features/live-video/feature.ts';
import { create as microphone } from '../../../src/features/microphone/feature.ts';
import { create as recording } from '../../../src/features/recording/feature.ts';
import { mywebcam } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { numbered, steps, watchClip } from '../../support/numbered.js';
import { feed, openPipeline } from '../../support/pipeline.js';
import { pitchesIn, SLICE_SECONDS, secondsOf } from '../../support/sound.js';
import { readEvents } from '../../support/store.js';
import { usbSysfs } from '../../support/usb-sysfs.js';

const test = needs('ffmpeg');
const [FPS, RATE] = [10, 16_000];
/** The microphone hears one of these, and changes to the other at every tenth frame. */
const PITCHES = [500, 1500];

/** While `failure` holds words, the stand-in says them and fails. */
function standIn() {
  const folder = scratch();
  const [pipe, pidFile, failure] = ['pipe', 'pid', 'failure'].map((name) => join(folder, name));
  const real = execFileSync('sh', ['-c', 'command -v ffmpeg'], { encoding: 'utf8' }).trim();
  const script = `#!/bin/sh
    case "$*" in *'-f alsa'*) ;; *) exec ${real} "$@" ;; esac
    if cat ${failure} >&2 2>/dev/null; then exit 1; fi
    echo $$ >${pidFile}; exec cat ${pipe}`;
  writeFileSync(join(folder, 'ffmpeg'), script, { mode: 0o755 });
  execFileSync('mkfifo', [pipe]);
  const fd = openSync(pipe, 'r+');
  vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    closeSync(fd);
  });
  const pid = () => (existsSync(pidFile) ? Number(readFileSync(pidFile, 'utf8')) : 0);
  const isOpen = () => pid() > 0 && existsSync(`/proc/${pid()}`);
  return { failure, isOpen, kill: () => process.kill(pid()), send: (bytes) => isOpen() && writeSync(fd, bytes) };
}

async function webcam(flags) {
  const [sysfs, alsa, output] = [usbSysfs(), standIn(), scratch()];
  const load = async (host) => [
    ...(flags.clips ? [await clips(host)] : []),
    ...(flags.recording ? [await recording(host)] : []),
    microphone(host, (camera) => microphoneOf(camera, sysfs.root)),
    liveVideo(host),
  ];
  const source = { kind: 'device', name: sysfs.camera('1-1', 'video0') };
  const settings = { sound: true, 'clip-rate': FPS, 'event-gap': 3600, 'min-free': '0B', ...flags };
  const pipeline = await openPipeline(settings, { mode: 'live', source, output, load });
  onTestFinished(() => pipeline.close());
  const startSeconds = monotonicSeconds();
  let number = 0;

  /** The sound that was heard before this frame. */
  function soundBefore(frame) {
    const pitch = PITCHES[Math.floor((frame - 1) / FPS) & 1];
    const sample = (_, i) => 16_000 * Math.sin((2 * Math.PI * pitch * i) / RATE);
    return Int16Array.from({ length: RATE / FPS }, sample);
  }

  return {
    alsa,
    output,
    pipeline,
    addCard: () => sysfs.card('1-1', 1),
    problem: () => pipeline.status.problems.sound,
    async film(seconds, { motion = false, mute = false } = {}) {
      for (const last = number + seconds * FPS; number < last; number++) {
        const due = startSeconds + number / FPS;
        await sleep(Math.max(0, 1000 * (due - monotonicSeconds())));
        const frame = numbered(number, motion);
        if (!mute) alsa.send(soundBefore(number));
        pipeline.addFootage(frame, due);
        pipeline.passingTap?.tap(frame);
        await feed(pipeline, frame, due, now().wallMs, { motion });
        pipeline.tick(due);
      }
    },
  };
}

/** In seconds: how far each change of pitch lies from the frame that goes with it. */
function offsets(file) {
  const [{ numbers, times }, pitches] = [watchClip(file), pitchesIn(file)];
  const marks = times.filter((_, i) => numbers[i] % FPS === 0);
  // The slice in which the pitch changes may have neither.
  const changes = pitches.flatMap((pitch, i) => {
    const isChange = PITCHES.includes(pitch) && pitch !== pitches[i - 1] && pitches[i - 2] + pitch === 2000;
    return isChange ? i * SLICE_SECONDS : [];
  });
  return changes.map((time) => Math.min(...marks.map((mark) => Math.abs(time - mark))));
}

test('a clip is whole and in step, though its microphone comes late, dies and comes back', async () => {
  const { film, alsa, output, pipeline, addCard, problem } = await webcam({ clips: true });
  await film(2);
  expect(problem()).toBeUndefined();
  await film(3, { motion: true });
  expect(problem()).toMatch(/^No sound: .*link-video0 has no microphone/);
  addCard();
  await film(5, { motion: true });
  expect(problem()).toBeUndefined();
  alsa.kill();
  await film(0.5, { motion: true });
  expect(problem()).toMatch(/^No sound: the microphone failed/);
  await film(5.5, { motion: true });
  expect(problem()).toBeUndefined();
  pipeline.endStream('disarmed', now());
  await expect.poll(alsa.isOpen).toBe(false);
  await pipeline.settle();

  const { id, clip, parts } = (await readEvents(output)).at(-1);
  expect(parts).toBeUndefined();
  const file = join(output, clip);
  expect(steps(watchClip(file).numbers)).toEqual([1]);
  expect(secondsOf(0, pitchesIn(file))).toBeGreaterThan(5);
  expect(offsets(file).length).toBeGreaterThan(5);
  expect(Math.max(...offsets(file))).toBeLessThan(0.1);

  const exported = join(scratch(), 'export.mp4');
  await mywebcam(['export', id, '--output', output, '--to', exported]);
  expect(offsets(exported).length).toBeGreaterThan(5);
  expect(Math.max(...offsets(exported))).toBeLessThan(0.1);
});

test('without clips, the microphone is open only while someone looks, and the first stream has its sound', async () => {
  const { film, alsa, pipeline, addCard } = await webcam({});
  addCard();
  await film(1);
  expect(alsa.isOpen()).toBe(false);
  const chunks = [];
  const looking = pipeline.commands.video().then((stream) => stream.on('data', (chunk) => chunks.push(chunk)));
  await film(8);
  (await looking).destroy();
  await film(4);
  expect(alsa.isOpen()).toBe(false);
  const file = join(scratch(), 'live.mp4');
  writeFileSync(file, Buffer.concat(chunks));
  expect(offsets(file).length).toBeGreaterThan(3);
  expect(Math.max(...offsets(file))).toBeLessThan(0.1);
});

test('the recording has the sound, in step', async () => {
  const { film, output, pipeline, addCard } = await webcam({ recording: '1d' });
  addCard();
  await film(5);
  pipeline.endStream('stopped', now());
  await pipeline.settle();
  const folder = join(output, 'recording');
  const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.mp4'));
  // The recording starts a new file at set times of day.
  const found = files.flatMap((name) => offsets(join(folder, name)));
  expect(found.length).toBeGreaterThan(2);
  expect(Math.max(...found)).toBeLessThan(0.1);
});

test('an ffmpeg without ALSA and a microphone that stalls are each named', async () => {
  const { film, alsa, addCard, problem } = await webcam({ clips: true });
  addCard();
  writeFileSync(alsa.failure, "Unknown input format: 'alsa'\n");
  await film(0.5);
  expect(problem()).toMatch(/built without ALSA; install a full build/);
  rmSync(alsa.failure);
  await film(2.5);
  expect(problem()).toBeUndefined();
  await film(6, { mute: true });
  expect(problem()).toMatch(/^No sound: the microphone sends nothing/);
});

test('without clips, what went wrong while someone looked stays in the status', async () => {
  const { film, alsa, pipeline, addCard, problem } = await webcam({});
  addCard();
  writeFileSync(alsa.failure, "Unknown input format: 'alsa'\n");
  await film(0.5);
  const looking = pipeline.commands.video();
  await film(1.5);
  (await looking).destroy();
  await film(4);
  expect(pipeline.wantsVideo).toBe(false);
  expect(problem()).toMatch(/built without ALSA/);
});

test('a kind of camera that gives no sound says so', () => {
  const warningsFor = (kind, name, settings = {}) => {
    const warn = vi.fn();
    microphone({ source: { kind, name }, settings, log: { warn } });
    return warn.mock.calls.length;
  };
  expect([warningsFor('device', 'libcamera'), warningsFor('network', 'http://camera/')]).toEqual([1, 1]);
  expect(warningsFor('network', 'rtsp://camera/')).toBe(0);
  expect(warningsFor('network', 'http://camera/', { 'clip-source': 'rtsp://camera/' })).toBe(0);
});
