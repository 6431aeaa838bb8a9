// Cameras as people have them: with faulty firmware, with two sensors, or not on USB at all.
import { beforeAll, describe, expect, test } from 'vitest';
import { distance, framesOf, SMALL_MJPEG, SMALL_YUYV, useBox, YUYV } from './support/box.js';

const box = useBox();
const QUICK = 'settle = 0\npng = false\n';
const CONFIG = `size = "320x240"\n${QUICK}`;
const BOTH = [SMALL_YUYV, SMALL_MJPEG];
const RULE = '/etc/udev/rules.d/90-webcam.rules';

/** Swaps the camera and the config, and waits until the service has started with them. */
async function replug(options, settings = '') {
  await box.unplug();
  await expect.poll(() => box.unit('MainPID')).toBe('0');
  await box.sh('cat >/etc/mywebcam/config.toml', CONFIG + settings);
  await box.plug(options);
  await box.stateBecomes('active');
}

beforeAll(async () => {
  await box.installPackage();
  await box.sh('mkdir grey; for n in 1 2; do head -c $((320 * 240)) /dev/urandom >grey/$n; done');
});

describe('a camera with a colour and an infrared sensor', () => {
  const GREY = { format: 'GREY', size: '320x240', frames: '/job/grey' };
  const twoSensors = (first) => ({ modes: [SMALL_MJPEG], infrared: { modes: [GREY], first } });
  const interfaceOf = (device) =>
    box.sh(`cat /sys/class/video4linux/$(basename $(readlink -f ${device}))/device/bInterfaceNumber`);
  const listed = async () => JSON.parse(await box.sh('udevadm settle; mywebcam cameras --json'));
  const savesColour = async () => expect(await distance(await box.saves(), framesOf(SMALL_MJPEG))).toBeLessThan(1);

  describe.each([
    ['second', false, '00'],
    ['first', true, '02'],
  ])('that comes %s', (_, first, colour) => {
    test('saves colour under a rule that names no sensor, even when the link falls to the infrared one', async () => {
      await box.unplug();
      await box.sh(`rm -f ${RULE}; mywebcam install --camera 03f0:e207`);
      await replug(twoSensors(first));
      await savesColour();
      const [main, infrared] = await listed();
      expect(main.sensor).toBe('main');
      expect(infrared.sensor).toBe('infrared');
      expect(await interfaceOf(main.device)).toEqual(colour);

      await box.sh(`ln -sf ${infrared.device} /dev/mywebcam; systemctl restart webcam`);
      await savesColour();
      expect(await box.sh('mywebcam doctor')).toContain(`the service takes its main sensor, ${main.device}`);
      expect((await box.camera()).infrared.starts).toBe(0);
    });

    test('is installed without a question, and its colour sensor has the link on every plug', async () => {
      expect(await box.sh('mywebcam install')).toContain(`for interface ${colour} of camera 03f0:e207.`);
      expect(await interfaceOf('/dev/mywebcam')).toBe(colour);
      await replug(twoSensors(first));
      await savesColour();
      expect(await interfaceOf('/dev/mywebcam')).toBe(colour);
    });
  });

  test('gives its infrared sensor to a second service only when that is named', async () => {
    expect((await box.run('mywebcam install --name night')).stderr).toContain('watched already');
    await box.sh(`mywebcam install --name night --camera ${(await listed())[1].device}`);
    await box.statusBecomes(/Watching \/dev\/mywebcam-night 320x240 GREY/, 'webcam@night');
    await box.saves('/var/lib/mywebcam-night');
    await savesColour();
    await box.sh('mywebcam uninstall');
  });

  test.each([
    ['its name', { modes: [YUYV], name: 'Virtual IR Camera' }],
    ['its smaller picture', { modes: [{ ...SMALL_YUYV, size: '160x120' }] }],
  ])('that claims a colour format is known by %s', async (_, infrared) => {
    await box.plug({ modes: [SMALL_MJPEG], infrared: { ...infrared, first: true } });
    await expect.poll(listed).toHaveLength(2);
    expect(await interfaceOf((await listed())[0].device)).toBe('02');
    await box.unplug();
  });
});

describe('a camera that is not on USB', () => {
  const load = (numbers) => box.sh(`modprobe vivid n_devs=2 node_types=1,1 input_types=0,0 vid_cap_nr=${numbers}`);

  test('is offered by install, and saves as a service', async () => {
    await load('8,9');
    await box.sh('udevadm settle; cat >/etc/mywebcam/config.toml', `size = "320x180"\nthreshold = 1\n${QUICK}`);
    expect((await box.run('mywebcam install')).stderr).toContain('/dev/video8 (vivid-000-vid-cap) or /dev/video9');
    expect(await box.sh('mywebcam install --camera /dev/video9')).toContain('for camera "vivid-001-vid-cap".');
    await box.saves();
    expect(await box.diagnosis()).toBeUndefined();
  });

  test('is not displaced by a USB camera, nor by a second install', async () => {
    await box.plug({ modes: [SMALL_MJPEG] });
    await box.sh('until [ -e /dev/video1 ]; do sleep 0.2; done; udevadm settle; mywebcam install');
    expect(await box.sh('readlink /dev/mywebcam')).toBe('video9');
  });

  test('is missed by doctor without its driver, and starts when that loads, under any number', async () => {
    await box.unplug();
    await box.sh('systemctl stop webcam; modprobe -r vivid; udevadm settle');
    expect(await box.diagnosis()).toMatchObject({ check: 'camera', message: expect.stringContaining('vivid-001') });
    await load('5,4');
    await box.saves();
    expect(await box.sh('readlink /dev/mywebcam')).toBe('video4');
  });
});

describe('faulty firmware', () => {
  beforeAll(() => box.sh('mywebcam install --camera 03f0:e207'));

  describe('a faulty control', () => {
    const CONTROLS = '[controls]\npower_line_frequency = 1\n';

    test.each(['EPIPE', 'EIO', 'ERANGE', 'EINVAL', 'ETIMEDOUT'])(
      'that gives %s does not hide the next',
      async (code) => {
        await replug({ modes: [SMALL_MJPEG], faultyControls: { brightness: code } }, CONTROLS);
        await box.statusBecomes(/^Watching/);
        expect(await box.camera()).toMatchObject({ power_line_frequency: 1, starts: 1 });
      },
    );

    test('that the owner sets is a warning, and pictures are saved', async () => {
      await replug({ modes: [SMALL_MJPEG], faultyControls: { brightness: 'EPIPE' } }, `${CONTROLS}brightness = 40\n`);
      await box.statusBecomes(/no control brightness that works; it has power_line_frequency/);
      await box.saves();
    });
  });

  describe('a format that the camera lists and refuses', () => {
    test('is no matter if another serves', async () => {
      await replug({ modes: BOTH, refuses: [{ format: 'MJPEG' }] });
      await box.statusBecomes(/^Watching \S+ 320x240 YUYV/);
      expect((await box.camera()).refusals).toBeGreaterThan(0);
      await box.saves();
    });

    test.each([false, true])('is a warning if the owner set it (by timing out: %s)', async (silently) => {
      await replug({ modes: BOTH, refuses: [{ format: 'MJPEG', silently }] }, 'format = "MJPEG"\n');
      await box.statusBecomes(/would not send 320x240 MJPEG, so this is 320x240 YUYV/);
      await box.saves();
    });

    test('is a warning if it alone had the size', async () => {
      await replug({ modes: [YUYV, SMALL_MJPEG], refuses: [{ format: 'MJPEG' }] });
      await box.statusBecomes(/would not send 320x240 MJPEG, so this is 640x480 YUYV/);
    });

    test('only when the stream starts gives way to the next', async () => {
      await replug({ modes: BOTH, refuses: [{ format: 'YUYV', at: 'commit' }] });
      await box.statusBecomes(/^Watching \S+ 320x240 MJPEG/);
    });

    test('with none left is not blamed on the cable, and is tried again', async () => {
      await replug({ modes: BOTH, refuses: [{ at: 'commit' }] });
      await box.statusBecomes(/would not start \(STREAMON gave EIO\)/);
      await box.camera({ refuses: [] });
      await box.statusBecomes(/^Watching \S+ 320x240 YUYV/);
      expect(await box.sh('journalctl -t mywebcam -o cat')).not.toContain('cable');
    });
  });

  describe('a frame rate that the camera lists and refuses', () => {
    test.each(['probe', 'commit'])('at the %s leaves it at its own', async (at) => {
      await replug({ modes: [SMALL_MJPEG], refuses: [{ fps: 2, at }] });
      await box.statusBecomes(/^Watching/);
      expect(await box.camera()).toMatchObject({ fps: 5, refusals: 1 });
      await box.saves();
    });

    test('is a warning if its own is too slow for the interval', async () => {
      await replug({ modes: [SMALL_MJPEG], defaultRate: 2, refuses: [{ fps: 5 }] }, 'interval = 0.2\n');
      await box.statusBecomes(/would not send 5 frames a second, only 2/);
      await box.saves();
    });
  });
});
