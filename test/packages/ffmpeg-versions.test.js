// Everything that uses ffmpeg, with a build older than any distribution's, Debian 13's, and the newest.
// The tests make and read their videos with this machine's own ffmpeg.
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { beforeAll, describe, expect, onTestFinished } from 'vitest';
import { cheapRtspCamera } from '../support/cheap-rtsp-camera.mjs';
import { filesIn, mywebcam, start } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { camera as httpCamera } from '../support/http-camera.js';
import { needs } from '../support/needs.js';
import { CORNER, NUMBER, numbered, steps, visit, watchClip, writeVideo } from '../support/numbered.js';
import { jpegOf, sharpFrom } from '../support/pictures.js';
import { fetchProgram, workFolder } from '../support/programs.js';
import { exported, H264, numbersFrom, plantVideo, span, subtitlesOf, TONE, timeOfFrame } from '../support/recorded.js';
import { gstreamerCamera } from '../support/rtsp.js';
import { plantEvent } from '../viewer/history.js';
import { startViewer } from '../viewer/viewer.js';

const VERSIONS = ['4.1', '7', '9'];
const VISIT = visit(200, 50, 70);
const work = workFolder();
const test = needs('micromamba', 'ffmpeg', 'GstRtspServer');
const eventually = (value) => expect.poll(value, { timeout: 60_000 });

function configured(settings) {
  const [output, config] = [scratch(), join(scratch(), 'config.toml')];
  writeFileSync(config, stringify({ clips: true, 'event-gap': 2, ignore: [NUMBER], ...settings }));
  return { output, flags: ['--config', config, '--output', output] };
}

describe.each(VERSIONS)('ffmpeg %s', (version) => {
  // With nothing else on the PATH, the machine's own cannot stand in.
  const options = { env: { PATH: join(work, version) } };

  beforeAll(async () => {
    const bin = await fetchProgram(work, 'ffmpeg', version);
    mkdirSync(options.env.PATH);
    for (const program of ['ffmpeg', 'ffprobe']) symlinkSync(join(bin, program), join(options.env.PATH, program));
  });

  test('is the one that mywebcam runs', async () => {
    const { ffmpeg } = JSON.parse((await mywebcam(['doctor', '--json'], options)).stdout);
    expect(ffmpeg.version).toMatch(new RegExp(`^${version}\\b`));
  });

  test('a video is replayed into a stamped clip and a timelapse', async () => {
    const { output, flags } = configured({ privacy: [CORNER], stamp: true, timelapse: 1 });
    const file = writeVideo(VISIT, 10, '-pix_fmt yuv420p', join(scratch(), 'a.mp4'));
    expect(await mywebcam(['replay', file, ...flags], options)).toMatchObject({ status: 0, stderr: '' });
    const [clip, timelapse] = ['0.mp4', 'timelapse.mp4'].map((ending) =>
      watchClip(join(output, filesIn(output, ending)[0])),
    );
    expect(steps(clip.numbers)).toEqual([1]);
    expect(clip.lightest([128, 96, 32, 20])).toBeLessThan(8);
    expect(steps(timelapse.numbers)).toEqual([10]);
  });

  test('a clip is turned by the Exif of its frames, and only once', async () => {
    const upsideDown = (frame) => sharpFrom(frame).rotate(180).withMetadata({ orientation: 3 }).jpeg().toBuffer();
    const jpegs = await Promise.all(visit(20, 5, 15).map(upsideDown));
    const { address } = await httpCamera((_, response, count) =>
      response.writeHead(200, { 'content-type': 'image/jpeg' }).end(jpegs[count] ?? jpegs.at(-1)),
    );
    const { output, flags } = configured({ privacy: [CORNER], interval: 0.2 });
    start(['watch', `http://${address}/`, ...flags], options);
    await eventually(() => filesIn(output, '0.mp4')).not.toEqual([]);
    const clip = watchClip(join(output, filesIn(output, '0.mp4')[0]));
    expect(clip.numbers).toContain(10);
    expect(clip.lightest(CORNER)).toBeLessThan(8);
  });

  for (const settings of [{}, { privacy: [CORNER] }]) {
    test(`H.264 over RTSP is judged and recorded, with ${JSON.stringify(settings)}`, async () => {
      const file = writeVideo(VISIT, 10, '-pix_fmt yuv420p -bf 0 -g 10 -x264-params aud=1', join(scratch(), 'a.h264'));
      const camera = cheapRtspCamera(readFileSync(file)).listen(0, '127.0.0.1');
      onTestFinished(() => void camera.close());
      await once(camera, 'listening');
      const { output, flags } = configured(settings);
      start(['watch', `rtsp://127.0.0.1:${camera.address().port}/`, ...flags], options);
      await eventually(() => filesIn(output, '0.mp4')).not.toEqual([]);
      const clip = watchClip(join(output, filesIn(output, '0.mp4')[0]));
      expect(steps(clip.numbers)).toEqual([1]);
      expect(clip.lightest(CORNER) < 8).toEqual('privacy' in settings);
    });
  }

  test('an export is copied, encoded and streamed', async () => {
    const [output, args] = [scratch(), `${TONE} -pix_fmt yuv420p -bf 2 -g 10`];
    await plantVideo(output, 0, 30, { args });
    await plantVideo(output, 20, 50, { args, growing: true });
    await plantVideo(output, 60, 70, { args: `${H264} -vf scale=320:256` });
    await plantVideo(output, 70, 90, { args: '-pix_fmt yuv420p -c:v libx265 -x265-params log-level=none' });
    plantEvent(output, timeOfFrame(200), await Promise.all([200, 205].map((number) => jpegOf(numbered(number)))));
    const copied = await exported(output, span(0, 50), options);
    expect(copied.numbers).toEqual(numbersFrom(0, 50));
    expect(copied.sound.codec_name).toBe('aac');
    expect(subtitlesOf(copied.file)).toHaveLength(5);
    const encoded = await exported(output, span(0, 300), options);
    expect(encoded.numbers).toEqual([...numbersFrom(0, 50), ...numbersFrom(60, 90), 200, 205]);
    expect(encoded.times.at(-1)).toBeCloseTo(8.5, 1);
    const [{ get }, file] = [await startViewer(output, '', options), join(scratch(), 'a.mp4')];
    writeFileSync(file, (await get('/api/export.mp4?since=2024-03-05&until=2024-03-05T12:00:05')).body);
    expect(watchClip(file).numbers).toEqual(copied.numbers);
  });

  test('JPEG over RTSP is judged', async () => {
    const pictures =
      'videotestsrc is-live=true pattern=snow ! video/x-raw,format=I420,width=160,height=120,framerate=5/1';
    const { url } = await gstreamerCamera(`${pictures} ! jpegenc ! rtpjpegpay name=pay0`);
    const { output, flags } = configured({ clips: false });
    start(['watch', url, ...flags], options);
    await eventually(() => filesIn(output).length).toBeGreaterThan(2);
  });
});
