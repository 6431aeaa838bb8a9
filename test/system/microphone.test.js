// Live video and sound under the real units, from a USB camera that runs slowly while nobody looks.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stringify } from 'smol-toml';
import { expect, test } from 'vitest';
import { scratch } from '../support/folders.js';
import { CORNER, NUMBER, steps, visit, watchClip } from '../support/numbered.js';
import { jpegOf } from '../support/pictures.js';
import { pitchesIn, secondsOf } from '../support/sound.js';
import { useBox } from './support/box.js';

const [TONE, OTHER_TONE] = [1000, 400];
const SETTINGS = { size: '160x128', 'clip-rate': 5, 'event-gap': 3, png: false, ignore: [NUMBER], privacy: [CORNER] };
const PATIENTLY = { timeout: 200_000 };

const box = useBox(async (folder) => {
  for (const [name, frames] of Object.entries({ still: visit(50, 0, 0), visited: visit(120, 60, 70) })) {
    mkdirSync(join(folder, name));
    for (const [i, frame] of frames.entries())
      writeFileSync(join(folder, name, `${1000 + i}.jpg`), await jpegOf(frame));
  }
});

const webcam = (frames, more) => ({
  modes: [{ format: 'MJPEG', size: '160x128', frames: `/job/${frames}` }],
  rates: [10, 5, 2],
  tone: TONE,
  ...more,
});
const writeConfig = (more) => box.sh('cat >/etc/mywebcam/config.toml', stringify({ ...SETTINGS, ...more }));
const isListening = async (port) => (await box.camera({}, port)).microphone.open;
const ffmpegEnds = () => expect.poll(() => box.sh('cat /proc/[0-9]*/comm 2>/dev/null; true')).not.toContain('ffmpeg');

async function fetched(path) {
  const file = join(scratch(), 'video.mp4');
  writeFileSync(file, await box.read(path));
  return file;
}

/** What /live.mp4 gives in 20 s. */
async function look() {
  await box.run('rm -f /tmp/live.mp4; curl -sf --max-time 20 -o /tmp/live.mp4 http://127.0.0.1:8080/live.mp4');
  return fetched('/tmp/live.mp4');
}

/** The next clip that begins. */
async function nextClip() {
  const list = async (ending) => (await box.sh(`find /var/lib/mywebcam -name '*${ending}' | sort`)).split('\n');
  const old = (await list('.mp4')).map((path) => path.replace('.unfinished', ''));
  const fresh = async () => (await list('[0-9].mp4')).find((path) => path && !old.includes(path));
  await expect.poll(fresh, PATIENTLY).toBeDefined();
  return fetched(await fresh());
}

/** What the service has of the two things that a sound card takes: leave to open the device, and its group. */
async function sandboxReachesSound() {
  const script = `pid=$(systemctl show --value -p MainPID webcam)
    echo $$ >/sys/fs/cgroup/system.slice/webcam.service/cgroup.procs
    groups=$(sed -n 's/^Groups:\\s*//p' /proc/$pid/status | xargs | tr ' ' ,)
    cards=(/dev/snd/controlC*)
    test -c $cards
    if (: <$cards); then echo device; fi
    if [[ ,$groups, == *,$(getent group audio | cut -d: -f3),* ]]; then echo group; fi`;
  return (await box.sh(script)).split('\n').filter(Boolean);
}

test('a USB camera speeds up for a viewer without an event, and ffmpeg ends when the viewer leaves', async () => {
  await box.installPackage();
  await box.plug(webcam('still'));
  await box.sh('until [ -e /dev/video0 -a -e /dev/snd/pcmC0D0c ]; do sleep 0.2; done; mywebcam install --viewer');
  await box.configure(stringify(SETTINGS));
  await box.statusBecomes(/^Watching/);
  const saved = await box.pictures();
  const seen = async () => {
    const { times, lightest, sound } = watchClip(await look());
    return { fps: Math.round(10 / (times.at(-1) - times.at(-11))), isPrivate: lightest(CORNER) < 8, sound };
  };
  await expect.poll(seen, PATIENTLY).toEqual({ fps: 5, isPrivate: true, sound: undefined });
  await ffmpegEnds();
  expect((await box.pictures()).length).toBeLessThanOrEqual(saved.length + 1);
  await box.statusBecomes(/^Watching/);
});

test('the sandbox is closed to sound until install has run with it on', async () => {
  expect(await sandboxReachesSound()).toEqual([]);
  await writeConfig({ sound: true });
  await box.run('systemctl reload webcam');
  await box.statusBecomes(/apply sound; run sudo mywebcam install/);
  expect(await box.diagnosis()).toMatchObject({ check: 'sound', message: expect.stringMatching(/mywebcam install$/) });
  expect(await box.sh('mywebcam install 2>&1')).toContain('microphone is recorded from now on');
  expect(await sandboxReachesSound()).toEqual(['device', 'group']);
  expect(await box.diagnosis()).toBeUndefined();
});

test('live video has the tone, and the microphone is open only while someone looks', async () => {
  expect(await isListening()).toBe(false);
  await expect.poll(async () => secondsOf(TONE, pitchesIn(await look())), PATIENTLY).toBeGreaterThan(3);
  await expect.poll(isListening).toBe(false);
  await ffmpegEnds();
});

test("a clip has its own camera's tone, though another webcam has taken the card's number", async () => {
  await box.unplug();
  await box.stateBecomes('inactive');
  await writeConfig({ sound: true, clips: true });
  await box.plug(webcam('still', { port: 1, id: '046d:0825', serial: '0002', tone: OTHER_TONE }));
  await box.sh('until [ -e /dev/snd/pcmC0D0c ]; do sleep 0.2; done');
  await box.plug(webcam('visited'));
  await expect.poll(isListening).toBe(true);
  // Under emulation, the first clip may be over before the microphone's ffmpeg has started.
  await expect.poll(async () => secondsOf(TONE, pitchesIn(await nextClip())), PATIENTLY).toBeGreaterThan(3);
  expect(await isListening(1)).toBe(false);
  await box.unplug(1);
});

test('disarming releases the microphone, and a busy one costs the sound alone', async () => {
  await box.sh('mywebcam disarm');
  await expect.poll(isListening).toBe(false);
  await box.sh(`systemd-run --unit=holder -p Type=exec -p StandardInput=file:/dev/snd/pcmC1D0c sleep infinity
    mywebcam arm`);
  await box.statusBecomes(/No sound: another program.*fuser -v \/dev\/snd\/pcmC1D0c/);
  const file = await nextClip();
  const { numbers } = watchClip(file);
  expect(steps(numbers)).toEqual([1]);
  expect(numbers).toEqual(expect.arrayContaining([55, 75]));
  expect(new Set(pitchesIn(file))).toEqual(new Set([0]));
  await box.sh('systemctl stop holder');
  await expect.poll(isListening).toBe(true);
  await box.statusBecomes(/^Watching/);
});

test('install closes the sandbox again once sound is off', async () => {
  await writeConfig({});
  expect(await box.diagnosis()).toMatchObject({ check: 'sound', message: expect.stringMatching(/still open/) });
  await box.sh('mywebcam install');
  expect(await sandboxReachesSound()).toEqual([]);
});
