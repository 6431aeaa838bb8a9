// Clips and RTSP inside the sandbox, from cameras that play numbered frames.
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { expect, test } from 'vitest';
import { scratch } from '../support/folders.js';
import { CORNER, NUMBER, steps, visit, watchClip, writeVideo } from '../support/numbered.js';
import { jpegOf } from '../support/pictures.js';
import { useBox } from './support/box.js';

/** At 5 frames a second, the motion lasts from 20 s to 22 s of each 40. */
const [FROM, TO] = [100, 110];
const SETTINGS = { size: '160x128', clips: true, 'clip-rate': 5, 'event-gap': 3, png: false, ignore: [NUMBER] };

const box = useBox(async (folder) => {
  const frames = visit(200, FROM, TO);
  mkdirSync(join(folder, 'numbered'));
  for (const [i, frame] of frames.entries())
    writeFileSync(join(folder, `numbered/${1000 + i}.jpg`), await jpegOf(frame));
  writeVideo(frames, 5, '-pix_fmt yuv420p -preset ultrafast -g 5 -x264-params aud=1', join(folder, 'numbered.h264'));
  copyFileSync(join(import.meta.dirname, '../support/cheap-rtsp-camera.mjs'), join(folder, 'cheap-rtsp-camera.mjs'));
});

async function firstClip(folder, ending = '0.mp4') {
  const find = () => box.sh(`ls ${folder}/frames/*/*${ending} 2>/dev/null | head -n 1`);
  await expect.poll(find, { timeout: 300_000 }).not.toBe('');
  const file = join(scratch(), 'clip.mp4');
  writeFileSync(file, await box.read(await find()));
  return watchClip(file);
}

function expectWholeVisit({ numbers, fps }) {
  expect(steps(numbers)).toEqual([1]);
  expect(Math.round(fps)).toBe(5);
  expect(numbers[0]).toBeLessThanOrEqual(FROM - 8);
  expect(numbers.at(-1)).toBeGreaterThanOrEqual(TO + 8);
}

test('a USB camera is asked for the rate of clips, which are whole and hide the private area', async () => {
  await box.installPackage();
  await box.plug({ modes: [{ format: 'MJPEG', size: '160x128', frames: '/job/numbered' }], rates: [10, 5, 2] });
  await box.sh('until [ -e /dev/video0 ]; do sleep 0.2; done; mywebcam install');
  await box.configure(stringify({ ...SETTINGS, privacy: [CORNER] }));
  const clip = await firstClip('/var/lib/mywebcam');
  expectWholeVisit(clip);
  expect(clip.lightest(CORNER)).toBeLessThan(8);
  expect(await box.unit('StatusText')).toMatch(/^Watching/);
});

test('a clip that kill -9 cuts short is finished when the service is back', async () => {
  await box.sh('rm /var/lib/mywebcam/frames/*/*.mp4');
  await box.sh(
    'until ls /var/lib/mywebcam/frames/*/*.unfinished.mp4; do sleep 0.2; done; systemctl kill -s KILL webcam',
  );
  expect(steps((await firstClip('/var/lib/mywebcam')).numbers)).toEqual([1]);
  await box.unplug();
});

test('an RTSP camera is found by its name, judged, and copied into clips', async () => {
  await box.sh('echo "127.0.0.1 yard.test" >>/etc/hosts');
  await box.sh('systemd-run --unit=rtspcam node /job/guest/rtspcam.mjs /job/numbered.h264 5 8554');
  await box.sh('mywebcam install --name yard --camera rtsp://yard.test:8554/stream');
  await box.run(
    'cat >/etc/mywebcam/cameras/yard.toml; systemctl restart webcam@yard',
    stringify({ ...SETTINGS, source: 'rtsp://yard.test:8554/stream' }),
  );
  expectWholeVisit(await firstClip('/var/lib/mywebcam-yard'));
  expect(await box.unit('StatusText', 'webcam@yard')).toMatch(/^Watching rtsp:\/\/yard.test/);
});
