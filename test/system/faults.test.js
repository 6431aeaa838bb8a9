// What goes wrong with a box that nobody watches. The service must say so, and recover with no help.
import { basename } from 'node:path';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { timeOf } from '../../src/store/names.ts';
import { MJPEG, SMALL_MJPEG, SMALL_YUYV, useBox, YUYV } from './support/box.js';

const box = useBox();
const CONFIG = 'size = "320x240"\nsettle = 0\n';
const CAMERA = { modes: [SMALL_MJPEG] };

/** Swaps the camera, and waits until the service has started on the new one. */
async function replug(options) {
  await box.unplug();
  await box.stateBecomes('inactive');
  await box.plug(options);
  await box.stateBecomes('active');
}

beforeAll(async () => {
  await box.installPackage();
  // Older kernels drop bad buffers themselves. Newer ones pass them on, as this asks.
  await box.sh('modprobe uvcvideo nodrop=1');
  await box.sh('mywebcam install --camera 03f0:e207; cat >/etc/mywebcam/config.toml', CONFIG);
});

describe('a camera', () => {
  test('whose first frame takes six seconds is waited for', async () => {
    await replug({ modes: [SMALL_YUYV], firstFrameMs: 6000, rates: [10, 2], ignoresRate: true });
    await box.saves();
    expect((await box.camera({ firstFrameMs: 0 })).starts).toBe(1);
  });

  test('that ignores the rate is still judged twice a second at most', async () => {
    const { sent } = await box.camera();
    await expect.poll(async () => (await box.camera()).sent).toBeGreaterThan(sent + 60);
    await box.saves();
    // By their names, since pictures that waited for the disk appear all at once.
    const times = (await box.pictures()).map((path) => timeOf(basename(path)));
    expect(times.length).toBeLessThanOrEqual((times.at(-1) - times[0]) / 500 + 3);
  });

  test('that stops sending is reported and reopened, and frames flow when it returns', async () => {
    const [pid, { starts }] = [await box.unit('MainPID'), await box.camera({ stalled: true })];
    await box.statusBecomes(/no frames/i);
    await expect.poll(async () => (await box.camera()).starts).toBeGreaterThan(starts);
    await box.camera({ stalled: false });
    await box.saves();
    await box.statusBecomes(/^Watching/);
    expect(await box.unit('MainPID')).toBe(pid);
  });

  test('that sends short raw buffers has them dropped', async () => {
    await box.camera({ short: true });
    await box.statusBecomes(/short frame|flagged as bad/);
    await box.camera({ short: false });
  });

  test('with the size only in MJPEG is read in MJPEG', async () => {
    await replug({ modes: [YUYV, SMALL_MJPEG] });
    await box.statusBecomes(/^Watching \S+ 320x240 MJPEG/);
  });

  test('that sends only bad frames is reported, and none of them is saved', async () => {
    await box.camera({ short: true });
    await box.statusBecomes(/only (bad|damaged) frames/i);
    // The notice is written after any pictures that were still waiting for the disk.
    await expect.poll(() => box.sh('tail -qn1 /var/lib/mywebcam/frames/*/events.jsonl')).toContain('Only damaged');
    const [pictures, { sent }] = [await box.pictures(), await box.camera()];
    await expect.poll(async () => (await box.camera()).sent).toBeGreaterThan(sent + 6);
    expect(await box.pictures()).toEqual(pictures);
    expect(await box.diagnosis()).toMatchObject({ check: 'frame' });
    await box.camera({ short: false });
    await box.saves();
  });

  test('that returns at another size is saved at that size', async () => {
    await replug({ modes: [MJPEG] });
    expect(await sharp(await box.saves()).metadata()).toMatchObject({ width: 640, height: 480 });
  });

  test('on a bus with no room for YUYV falls back to MJPEG, and nobody blames the disk', async () => {
    await replug({ modes: [SMALL_YUYV, SMALL_MJPEG], tightBus: true });
    await box.statusBecomes(/^Watching \S+ 320x240 MJPEG/);
    await replug({ modes: [SMALL_YUYV], tightBus: true });
    await box.statusBecomes(/USB bandwidth/);
    expect(await box.sh('journalctl -t mywebcam -o cat')).not.toMatch(/no space left|is full/i);
  });

  test('that is replugged twenty times in a minute never leaves the unit failed', async () => {
    for (let plugs = 0; plugs < 20; plugs++) {
      await box.plug(CAMERA);
      await box.sh(`sleep ${plugs % 4}`);
    }
    await box.saves();
    expect(await box.sh('journalctl -u webcam -o cat')).not.toMatch(/Failed with result|repeated too quickly/);
  });

  test('that comes back while the service is still stopping starts it again', async () => {
    await box.sh(`mkdir /run/systemd/system/webcam.service.d
      printf '[Service]\\nExecStopPost=/bin/sleep 8\\n' >/run/systemd/system/webcam.service.d/slow.conf
      systemctl daemon-reload`);
    await box.plug(CAMERA);
    await box.stateBecomes('deactivating');
    await box.stateBecomes('active');
    await box.saves();
    await box.sh('rm -r /run/systemd/system/webcam.service.d; systemctl daemon-reload');
  });

  test('that another program holds is reported, and taken when it is free', async () => {
    await box.sh('systemctl stop webcam');
    const { starts } = await box.camera();
    await box.sh('systemd-run --unit=holder v4l2-ctl -d /dev/mywebcam --stream-mmap');
    await expect.poll(async () => (await box.camera()).starts).toBeGreaterThan(starts);
    await box.sh('systemctl start webcam');
    await box.statusBecomes(/busy: another program/);
    await box.sh('systemctl stop holder');
    await box.saves();
  });

  test('gets its controls on every open', async () => {
    await box.configure(`${CONFIG}[controls]\nbrightness = 40\npower_line_frequency = 1\n`);
    await expect.poll(() => box.camera()).toMatchObject({ brightness: 40, power_line_frequency: 1 });
    await box.sh('v4l2-ctl -d /dev/mywebcam -c brightness=200');
    expect(await box.camera({ stalled: true })).toMatchObject({ brightness: 200 });
    await expect.poll(() => box.camera()).toMatchObject({ brightness: 40 });
    await box.camera({ stalled: false });
  });

  test('that comes and goes under a run by hand leaks no descriptor and no mapping', async () => {
    const spare = { ...CAMERA, id: '046d:0825', port: 1 };
    const link = '/dev/v4l/by-path/platform-vhci_hcd.0-usb-0:2:1.0-video-index0';
    const replugSpare = async () => {
      await box.plug(spare);
      await expect.poll(async () => (await box.camera({}, 1)).sent).toBeGreaterThan(1);
    };
    await box.plug(spare);
    await box.sh(`systemctl stop webcam; until [ -e ${link} ]; do sleep 0.2; done
      systemd-run --unit=hand mywebcam watch ${link} --output /srv/hand --settle 0 --no-png`);
    await box.saves('/srv/hand');
    const pid = await box.unit('MainPID', 'hand');
    // Pictures being written come and go, so they are left out.
    const held = () => box.sh(`ls -l /proc/${pid}/fd | grep -vc /srv/hand; grep -c /dev/video /proc/${pid}/maps`);
    const before = await held();
    for (let plugs = 0; plugs < 6; plugs++) await replugSpare();
    await expect.poll(held).toBe(before);
    await box.unplug(1);
    await box.sh('systemctl stop hand; systemctl start webcam');
  });
});

describe('the process', () => {
  const wholePictures = async () => {
    const newest = await Promise.all((await box.pictures()).slice(-3).map((file) => box.read(file)));
    for (const picture of newest) await sharp(picture, { failOn: 'warning' }).raw().toBuffer();
  };
  const partials = () => box.sh('find /var/lib/mywebcam -name ".partial*"');

  test('ends cleanly on SIGTERM, with its last picture whole', async () => {
    await box.saves();
    await box.sh('systemctl stop webcam');
    expect(await box.sh('systemctl show --value -p Result -p ExecMainStatus webcam')).toBe('success\n0');
    expect(await partials()).toBe('');
    await wholePictures();
  });

  test('comes back after kill -9, with no partial picture and no leftovers', async () => {
    await box.sh('systemctl start webcam');
    await box.saves();
    await box.sh('systemctl kill --signal=KILL webcam; touch /var/lib/mywebcam/frames/.partial-file-0');
    await wholePictures();
    await expect.poll(() => box.unit('NRestarts')).toBe('1');
    await box.saves();
    expect(await partials()).not.toContain('file-0');
  });

  test('is restarted by the watchdog when it hangs', async () => {
    await box.sh('systemctl kill --signal=STOP webcam');
    await expect.poll(() => box.unit('NRestarts')).toBe('2');
    expect(await box.sh('journalctl -u webcam -n 30 -o cat')).toContain('Watchdog timeout');
    await box.saves();
  });

  test('stops on a bad config with the reason in its status, and does not loop', async () => {
    await box.configure(`${CONFIG}treshold = 500\n`);
    await box.stateBecomes('failed');
    const reason = 'line 3: treshold is not a setting; did you mean threshold?';
    expect(await box.sh('systemctl status webcam -n0 || true')).toContain(reason);
    expect(await box.diagnosis()).toMatchObject({ check: 'config', message: expect.stringContaining(reason) });
    expect(await box.unit('SubState')).toBe('failed');
    expect(await box.unit('NRestarts')).toBe('0');
    await box.configure(CONFIG);
  });
});

describe('doctor', () => {
  test('finds nothing wrong with a working box, and names the JPEG decoder', async () => {
    await box.saves();
    expect(await box.sh('mywebcam doctor')).toMatch(
      /camera.*rule.*link.*permissions.*unit.*frame.*disk.*libturbojpeg/s,
    );
  });

  test.each([
    ['permissions', 'chgrp root /dev/mywebcam'],
    ['link', 'rm /dev/mywebcam'],
    ['unit', 'systemctl stop webcam'],
    [
      'rule',
      'sed -i s/e207/e208/ /etc/udev/rules.d/90-webcam.rules; udevadm control -R; udevadm trigger -w /dev/mywebcam',
    ],
    ['disk', 'echo \'output = "/srv/moved"\' >>/etc/mywebcam/config.toml'],
  ])('names a broken %s, with a command that mends it', async (check, breakIt) => {
    await box.sh(breakIt);
    const found = await box.diagnosis();
    expect(found).toMatchObject({ check });
    await box.sh(`${found.message.slice(found.message.indexOf('sudo '))}; udevadm settle`);
    expect(await box.diagnosis()).toBeUndefined();
  });

  test('says when no camera is attached', async () => {
    await box.unplug();
    expect(await box.diagnosis()).toMatchObject({ check: 'camera' });
    await box.plug(CAMERA);
  });
});

describe('a FAT drive', () => {
  const FOLDER = '/mnt/usb/camera';
  let mount;

  test('that the service cannot write to is refused, with the mount options that work', async () => {
    await box.sh('mkdir -m 777 /mnt/usb; mkfs.vfat -C /stick 32768; mount /stick /mnt/usb');
    const { stderr } = await box.run(`mywebcam install --output ${FOLDER}`);
    mount = `mount -o ${/with the options (\S+)/.exec(stderr)[1]} /stick /mnt/usb`;
    await box.sh(`umount /mnt/usb; ${mount}; mywebcam install --output ${FOLDER}`);
    await box.saves(FOLDER);
  });

  test('that something else fills is reported, keeps its pictures, and is used again when there is room', async () => {
    const pictures = await box.pictures(FOLDER);
    await box.run('cat /dev/zero >/mnt/usb/filler');
    // Which is said depends on whether a write or a look at the free space comes first.
    await box.statusBecomes(/^Not saving: the disk (of \S+ is full|has less than min-free)/);
    expect(await box.pictures(FOLDER)).toEqual(expect.arrayContaining(pictures));
    await box.sh('rm /mnt/usb/filler');
    await box.saves(FOLDER);
  });

  test('that turns read-only is reported, and used again when it is writable', async () => {
    await box.sh('until mount -o remount,ro /mnt/usb; do sleep 0.1; done');
    await box.statusBecomes(/read-only/);
    await box.sh('mount -o remount,rw /mnt/usb');
    await box.saves(FOLDER);
  });

  test('that vanishes is reported, and used again when it returns', async () => {
    await box.sh('umount --lazy /mnt/usb');
    await box.statusBecomes(/no drive is mounted at \/mnt\/usb/);
    expect(await box.sh('ls -A /mnt/usb')).toBe('');
    await box.sh(mount);
    await box.saves(FOLDER);
  });

  test('that is missing at the start leaves its mount point bare, and is used once it is mounted', async () => {
    await box.sh('systemctl stop webcam; umount /mnt/usb; systemctl start webcam');
    await box.statusBecomes(/no drive is mounted at \/mnt\/usb/);
    expect(await box.diagnosis()).toMatchObject({ check: 'disk', message: expect.stringContaining('mount /mnt/usb') });
    expect(await box.sh('ls -A /mnt/usb')).toBe('');
    await box.sh(mount);
    await box.saves(FOLDER);
  });
});
