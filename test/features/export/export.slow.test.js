import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { localTime } from '../../../src/base/time.ts';
import { clipPath, segmentPath, stampOf } from '../../../src/store/names.ts';
import { filesIn, jsonLines, mywebcam, start } from '../../support/cli.js';
import { scratch } from '../../support/folders.js';
import { needs } from '../../support/needs.js';
import { NUMBER, numbered, visit, watchClip, writeVideo } from '../../support/numbered.js';
import { jpegOf } from '../../support/pictures.js';
import {
  exported,
  H264,
  numbersFrom,
  plantVideo,
  span,
  subtitlesOf,
  TONE,
  timeOfFrame,
} from '../../support/recorded.js';
import { drive } from '../../support/store.js';
import { launchChromium } from '../../viewer/browser.js';
import { plantEvent } from '../../viewer/history.js';
import { configOf, startViewer } from '../../viewer/viewer.js';

const test = needs('ffmpeg');
const timeAt = (number) => localTime(timeOfFrame(number));

/** Each entry is the arguments of one `plantVideo`. */
async function recorded(...files) {
  const output = scratch();
  for (const file of files) await plantVideo(output, ...file);
  return output;
}

/** An event with these five pictures, or with a clip as well. */
async function eventAt(output, number, clip) {
  const jpegs = await Promise.all([0, 5, 10, 15, 20].map((step) => jpegOf(numbered(number + step))));
  const { id } = plantEvent(output, timeOfFrame(number), jpegs);
  if (clip) await plantVideo(output, ...clip, { path: clipPath(id) });
  return id;
}

test('the recording is copied, each frame once, with its gap named and its times as subtitles', async () => {
  // A join, an overlap after a fault, a gap, and a file that still grows.
  const output = await recorded([0, 30], [30, 55], [50, 70], [100, 120, { growing: true }]);
  const video = await exported(output, span(10, 115));
  expect(video.numbers).toEqual([...numbersFrom(10, 70), ...numbersFrom(100, 115)]);
  expect(video.encoded).toBeNull();
  expect(video.gaps).toEqual([{ from: timeAt(70), to: timeAt(100) }]);
  expect(video.times.at(-1)).toBeCloseTo(7.4);
  expect(subtitlesOf(video.file)).toEqual(
    [1, 2, 3, 4, 5, 6, 10, 11].map((s) => `2024-03-05 12:00:${`${s}`.padStart(2, 0)}`),
  );
  const bytes = readFileSync(video.file);
  expect(bytes.indexOf('moov')).toBeLessThan(bytes.indexOf('mdat'));
  expect(video.sha256).toBe(createHash('sha256').update(bytes).digest('hex'));
});

test('pictures that are ahead of a growing recording do not have it encoded', async () => {
  // A little ahead of the clock, so that it is still the present when the command has started.
  const startMs = Date.now() + 60_000;
  const output = await recorded([0, 20, { startMs, growing: true }]);
  plantEvent(output, startMs + 3500, [await jpegOf(numbered(35))]);
  const video = await exported(output, ['--since', '1m', '--until', localTime(startMs + 5000)]);
  expect(video).toMatchObject({ numbers: numbersFrom(0, 20), encoded: null, sources: ['recording'] });
});

test('frames that are sent out of order keep their order', async () => {
  const args = '-pix_fmt yuv420p -bf 2 -g 10';
  const output = await recorded([0, 30, { args }], [30, 60, { args }]);
  expect((await exported(output, span(0, 60))).numbers).toEqual(numbersFrom(0, 60));
});

for (const preset of ['ultrafast', 'medium']) {
  test(`video is copied though the encoder states another rate and level after a restart, with ${preset}`, async () => {
    const args = `-pix_fmt yuv420p -preset ${preset} -bf 0 -g 10 -colorspace smpte170m`;
    const restarted = { args: `${args} -bsf:v h264_metadata=tick_rate=30:level=3` };
    const output = await recorded([0, 20, { args }], [20, 40, restarted], [40, 60, { args: `${args} -refs 6` }]);
    const video = await exported(output, span(0, 40));
    expect(video.encoded).toBeNull();
    expect(video.numbers).toEqual(numbersFrom(0, 40));
    expect((await exported(output, span(0, 60))).encoded).toMatch(/differ/);
  });
}

test('nothing is lost where the clock was set back', async () => {
  const back = (from, ms) => ({ startMs: timeOfFrame(from) - ms });
  const output = await recorded([0, 50], [50, 60], [60, 120, back(60, 4530)], [120, 130, back(120, 4560)]);
  const video = await exported(output, span(0, 130));
  expect(video.numbers).toEqual(numbersFrom(0, 130));
  expect(video.notes).toEqual([expect.stringMatching(/goes back from .* 12:00:06 to .* 12:00:01/)]);
});

test('each moment comes from the recording, else the clips, else the pictures', async () => {
  const output = await recorded([0, 35], [90, 110]);
  await eventAt(output, 30, [20, 65]);
  await eventAt(output, 70, [50, 100]);
  await eventAt(output, 200);
  expect((await exported(output, span(0, 110))).numbers).toEqual(numbersFrom(0, 110));
  const video = await exported(output, span(0, 300));
  expect(video.numbers).toEqual([...numbersFrom(0, 110), 200, 205, 210, 215, 220]);
  expect(video.sources).toEqual(['recording', 'clips', 'pictures']);
  expect(video.video.pix_fmt).toBe('yuv420p');
});

test('events are exported in order of time, and what their clips share is there once', async () => {
  const output = scratch();
  const ids = [
    await eventAt(output, 70, [50, 100]),
    await eventAt(output, 30, [10, 65]),
    await eventAt(output, 300, [280, 330]),
  ];
  const video = await exported(output, ids);
  expect(video.numbers).toEqual([...numbersFrom(10, 100), ...numbersFrom(280, 330)]);
  expect(video.gaps).toEqual([]);
});

test('a clip that does not state its time gets an estimate', async () => {
  const output = scratch();
  const id = await eventAt(output, 40);
  writeVideo(visit(85, 40, 65), 10, H264, join(output, clipPath(id)));
  const video = await exported(output, [id]);
  expect(video.numbers).toEqual(numbersFrom(0, 85));
  expect(subtitlesOf(video.file)[0]).toBe('about 2024-03-05 12:00:00');
});

test('the folder of an old release is exported', async () => {
  const video = await exported(join(import.meta.dirname, '../../store/format-1/camera'), ['--since', '2026-02-01']);
  expect(video.sources).toEqual(['clips', 'pictures']);
});

test('H.265 becomes H.264, and a part of another shape gets bars', async () => {
  const h265 = '-pix_fmt yuv420p -c:v libx265 -x265-params log-level=none:keyint=10';
  const output = await recorded([0, 20, { args: h265 }], [20, 40, { args: `${H264} -vf crop=80:128:0:0` }]);
  const video = await exported(output, span(0, 40));
  expect(video.video.codec_name).toBe('h264');
  expect(video.numbers.slice(0, 20)).toEqual(numbersFrom(0, 20));
  expect(video.numbers).toHaveLength(40);
  expect(watchClip(video.file, 'trim=2').lightest([0, 0, 40, 128])).toBeLessThan(8);
  expect(watchClip(video.file, 'trim=2,crop=80:128:40:0,pad=160').numbers).toEqual(
    numbersFrom(20, 40).map((n) => n % 32),
  );
});

for (const flags of [[], ['--stamp']]) {
  test(`sound stays with its picture after a part without any, with [${flags}]`, async () => {
    const output = await recorded([0, 40], [40, 60, { args: `${TONE} ${H264}` }], [60, 80]);
    const video = await exported(output, [...span(0, 80), ...flags]);
    const bytes = execFileSync('ffmpeg', ['-v', 'error', '-xerror', '-i', video.file, '-f', 'u8', '-']);
    const isLoud = (sample) => Math.abs(sample - 128) > 8;
    expect(video.sound.codec_name).toBe('aac');
    expect(bytes.findIndex(isLoud) / 16000).toBeCloseTo(4, 0.5);
    expect(bytes.length / 16000).toBeCloseTo(8, 0.5);
  });
}

needs('ffmpeg', 'chromium')('a browser plays an export to its end, copied, encoded or streamed', async () => {
  const output = await recorded([0, 10], [20, 30, { args: `${TONE} ${H264}` }]);
  await eventAt(output, 100);
  const [browser, streamed] = [await launchChromium(), join(scratch(), 'a.mp4')];
  onTestFinished(() => browser.close());
  writeFileSync(streamed, (await (await startViewer(output)).get(`/api/export.mp4?${query(0, 30)}`)).body);
  const page = await browser.newPage();
  for (const file of [
    (await exported(output, span(0, 30))).file,
    (await exported(output, span(0, 200))).file,
    streamed,
  ]) {
    await page.goto(`file://${file}`);
    const outcome = page.$eval(
      'video',
      (video) =>
        new Promise((resolve) => {
          video.onended = video.onerror = () => resolve(video.error?.message ?? video.videoWidth);
          video.muted = true;
          video.play().catch(video.onerror);
        }),
    );
    expect(await outcome).toBe(160);
  }
});

test('--stamp draws the time', async () => {
  const video = await exported(await recorded([0, 1]), [...span(0, 1), '--stamp']);
  expect(video.lightest([0, 0, 100, 12])).toBeGreaterThan(200);
});

test('a file that exists is replaced only when that is asked for', async () => {
  const [output, file] = [await recorded([0, 10]), join(scratch(), "-it's: a.mp4")];
  const args = ['export', '--output', output, '--to', file, ...span(0, 20)];
  writeFileSync(file, 'mine');
  expect((await mywebcam(args)).stderr).toMatch(/exists; choose another name, or add --overwrite/);
  expect(readFileSync(file, 'utf8')).toBe('mine');
  expect((await mywebcam([...args, '--overwrite'])).stdout).toMatch(
    /^Gap: nothing from .* 12:00:01 to 12:00:02 \(1 s\)\nSaved /,
  );
});

test('an unknown event, an empty span and a missing folder are named', async () => {
  const [output, folder] = [await recorded([0, 10]), scratch()];
  const refusal = async (to, ...args) =>
    (await mywebcam(['export', '--output', output, '--to', join(folder, to), ...args])).stderr;
  expect(await refusal('a.mp4', stampOf(0))).toMatch(/There is no event/);
  expect(await refusal('a.mp4', ...span(50, 60))).toMatch(/no recording, clip or picture/);
  expect(await refusal('b/a.mp4', ...span(0, 10))).toMatch(/Cannot write .*no such file or directory/);
  expect(readdirSync(folder)).toEqual([]);
});

needs(
  'ffmpeg',
  'root',
  'mounts',
)('a full disk leaves no half file', async () => {
  const [output, { path }] = [await recorded([0, 100]), drive(1)];
  writeFileSync(join(path, 'filler'), Buffer.alloc(2 ** 20 - 8192));
  const { stderr } = await mywebcam(['export', '--output', output, '--to', join(path, 'a.mp4'), ...span(0, 100)]);
  expect(stderr).toMatch(/Cannot write .*no space left on device/);
  expect(readdirSync(path)).toEqual(['filler']);
});

/** An ffmpeg that takes its input and never ends, and says in `pids` that it has started. */
function endlessFfmpeg() {
  const folder = scratch();
  writeFileSync(join(folder, 'ffmpeg'), `#!/bin/sh\necho $$ >> ${folder}/pids\necho bytes\nexec sleep 600\n`, {
    mode: 0o755,
  });
  writeFileSync(join(folder, 'pids'), '');
  const running = () =>
    readFileSync(join(folder, 'pids'), 'utf8')
      .split('\n')
      .filter((pid) => readdirSync('/proc').includes(pid));
  return { env: { PATH: `${folder}:${process.env.PATH}` }, running };
}

test('Ctrl-C leaves no half file and no ffmpeg', async () => {
  const [output, folder, { env, running }] = [await recorded([0, 10]), scratch(), endlessFfmpeg()];
  const run = start(['export', '--output', output, '--to', join(folder, 'a.mp4'), ...span(0, 10)], { env });
  await expect.poll(running).toHaveLength(1);
  expect((await run.stop('SIGINT')).stderr).toMatch(/Stopped; .* was not written/);
  expect(readdirSync(folder)).toEqual([]);
  expect(running()).toEqual([]);
});

const query = (from, to) => new URLSearchParams({ since: timeAt(from), until: timeAt(to) });

test('the viewer lists the recording, serves its files and streams an export', async () => {
  const { get, json } = await startViewer(await recorded([0, 30, { args: `${TONE} ${H264}` }], [50, 70]));
  const { files, gaps } = await json(`/api/recording?${query(0, 70)}`);
  expect(files[1]).toEqual({ path: segmentPath(timeOfFrame(50)), from: timeAt(50), to: timeAt(70) });
  expect(gaps.map(({ to }) => to)).toEqual([timeAt(50)]);
  expect((await get(`/${files[0].path}`, { headers: { Range: 'bytes=4-7' } })).text).toBe('ftyp');
  expect((await get('/api/recording')).status).toBe(400);
  expect((await json(`/api/export?${query(0, 70)}`)).gaps).toHaveLength(1);
  expect((await get(`/api/export.mp4?${query(80, 90)}`)).status).toBe(404);
  for (const more of ['', '&stamp']) {
    const file = join(scratch(), 'a.mp4');
    writeFileSync(file, (await get(`/api/export.mp4?${query(0, 70)}${more}`)).body);
    if (more) expect(watchClip(file).numbers).toHaveLength(50);
    else expect(watchClip(file).numbers).toEqual([...numbersFrom(0, 30), ...numbersFrom(50, 70)]);
  }
});

test('the viewer makes one export at a time, and ends it when its client goes', async () => {
  const [output, { env, running }] = [await recorded([0, 10]), endlessFfmpeg()];
  const { url, get } = await startViewer(output, '', { env });
  const path = `/api/export.mp4?${query(0, 10)}`;
  const [response] = await once(request(url, { path, agent: false }).end(), 'response');
  expect((await get(path)).status).toBe(429);
  response.destroy();
  await expect.poll(running).toEqual([]);
  expect((await get(path, { method: 'HEAD' })).status).toBe(200);
});

test("replay does not take the recording's stamp for motion", async () => {
  const blinking = `${H264} -vf drawbox=0:118:110:10:white:fill:enable=lt(mod(t\\,2)\\,1)`;
  const output = await recorded([0, 40, { args: blinking, moves: () => false }]);
  const replayed = async (line) => {
    const config = configOf(`${line}\nthreshold = 250\nignore = [[${NUMBER}]]`);
    return (await mywebcam(['replay', '--config', config, '--from', output, ...span(0, 40)])).stdout;
  };
  expect(await replayed('')).toMatch(/^2024-03-05 12:00:01.3 {2}motion/m);
  expect(await replayed('stamp = true')).toMatch(/: 0 with motion/);
});

test('replay takes a span of the recording, with its real times, and does not turn it again', async () => {
  const moves = (number) => number >= 40 && number < 50;
  const [output, found] = [await recorded([0, 30, { moves }], [30, 80, { moves }]), scratch()];
  const config = configOf(`output = "${output}"\nrotate = 90\nignore = [[${NUMBER}]]`);
  const { stdout } = await mywebcam(['replay', '--config', config, '--json', '--output', found, ...span(15, 70)]);
  const lines = jsonLines(stdout);
  expect(lines.map(({ time }) => time)).toEqual([15, 18, 23, 28, 33, 38, 43, 48, 53, 58, 63, 68].map(timeAt));
  expect(lines.find(({ motion }) => motion).time).toBe(timeAt(43));
  expect(filesIn(found)).toContain(`frames/2024-03-05/${stampOf(timeOfFrame(43))}.jpg`);
  const again = await mywebcam(['replay', '--config', config, '--output', output, ...span(15, 70)]);
  expect(again.stderr).toMatch(/--output must be another folder/);
});
