// Every kind of camera, and several at once.
import { beforeAll, describe, expect, test } from 'vitest';
import { distance, framesOf, SMALL_MJPEG, SMALL_YUYV, useBox } from './support/box.js';

const box = useBox();
beforeAll(async () => {
  await box.installPackage();
  await box.sh('modprobe vivid node_types=1 num_inputs=1 input_types=0 vid_cap_nr=9');
});

describe.each([
  ['full', 1],
  ['limited', 2],
])("the kernel's test camera, in %s range", (range, quantization) => {
  const FORMATS = ['YUYV', 'UYVY', 'NV12', 'YU12', 'GREY', 'RGB24', 'BGR24'];
  const BARS = ['111', '110', '011', '010', '101', '100', '001', '000'].map((bar) => [...bar].map((on) => on * 191));
  const grey = ([red, green, blue]) => Array(3).fill(0.2126 * red + 0.7152 * green + 0.0722 * blue);
  let seen;

  beforeAll(async () => {
    await box.sh(`v4l2-ctl -d 9 -c quantization=${quantization},osd_text_mode=2`);
    seen = JSON.parse(await box.sh(`node guest/bars.mjs /dev/video9 ${FORMATS.join(' ')}`));
  });

  test.each(FORMATS)('%s gives the right colours', (format) => {
    const wanted = (format === 'GREY' ? BARS.map(grey) : BARS).flat();
    expect(seen[format]).toMatchObject({ format, fullRange: range === 'full' || format === 'GREY' });
    expect(Math.max(...seen[format].bars.flat().map((level, i) => Math.abs(level - wanted[i])))).toBeLessThan(5);
  });
});

test('a buffer that the driver flags as bad is dropped', async () => {
  await box.sh('systemd-run --unit=vivid mywebcam watch /dev/video9 --size 320x180 --interval 0 --output /srv/vivid');
  await expect.poll(() => box.pictures('/srv/vivid')).not.toEqual([]);
  const flagOne = 'v4l2-ctl -d 9 -c inject_v4l2_buf_flag_error=1; journalctl -u vivid -o cat';
  await expect.poll(() => box.sh(flagOne)).toContain('flagged as bad');
  await box.sh('systemctl stop vivid');
});

describe('--camera any', () => {
  test('takes a USB camera of any model, and not the test camera', async () => {
    await box.sh('mywebcam install --camera any');
    expect(await box.sh('ls /dev')).not.toContain('mywebcam');
    await box.plug({ modes: [{ ...SMALL_YUYV, frames: '/job/padded-yuyv', padding: 80 }], id: '046d:0825' });
    await box.statusBecomes(/^Watching/);
  });

  test('rows that the driver pads are read without the padding', async () => {
    expect(await box.sh('v4l2-ctl -d /dev/mywebcam --get-fmt-video')).toMatch(/Bytes per Line *: 720/);
    expect(await distance(await box.saves(), framesOf(SMALL_MJPEG))).toBeLessThan(5);
    await box.unplug();
  });
});

describe('twins', () => {
  const DOOR = 'webcam@front-door';
  const twin = (serial, port) => ({ modes: [SMALL_MJPEG], serial, port });
  const linked = (attribute) =>
    box.sh(`for link in /dev/mywebcam /dev/mywebcam-front-door; do
      cat /sys/class/video4linux/$(readlink $link)/device/../${attribute} || true; done`);

  test('the second gets a service, a link and a folder of its own', async () => {
    await box.plug(twin('AAA', 0));
    await expect.poll(() => linked('serial')).toBe('AAA');
    await box.plug(twin('BBB', 1));
    await box.sh('until [ $(ls /dev/video* | wc -l) = 5 ]; do sleep 0.2; done; udevadm settle');
    expect(await box.sh('mywebcam install --name front-door')).toContain('with serial BBB');
    expect(await linked('serial')).toBe('AAA\nBBB');
    await box.saves('/var/lib/mywebcam-front-door');
  });

  test('they keep their names when plugged in the other way round', async () => {
    await Promise.all([box.unplug(0), box.unplug(1)]);
    await box.plug(twin('BBB', 0));
    await box.plug(twin('AAA', 1));
    await expect.poll(() => linked('devpath')).toBe('2\n1');
    await Promise.all([box.saves(), box.saves('/var/lib/mywebcam-front-door')]);
  });

  test('stalling or unplugging one leaves the other alone', async () => {
    const pid = await box.unit('MainPID');
    await box.camera({ stalled: true }, 0);
    await box.statusBecomes(/no frames/i, DOOR);
    await box.saves();
    await box.unplug(0);
    await box.stateBecomes('inactive', DOOR);
    await box.saves();
    expect(await box.unit('MainPID')).toBe(pid);
  });

  test('with a hostile name and one hostile serial for both, the user chooses and the port tells', async () => {
    const text = 'x", RUN+="/bin/touch /pwned\n$(touch /pwned) %n *\x1b[2J';
    await box.sh('mywebcam uninstall');
    for (const port of [0, 1]) await box.plug({ ...twin(text, port), name: text });
    await box.sh('until [ $(ls /dev/video* | wc -l) = 5 ]; do sleep 0.2; done; udevadm settle');
    const { stderr } = await box.run('mywebcam install');
    expect(stderr).toMatch(/^[^\n]*several cameras; choose one with --camera[^\n]*\n$/);
    expect(stderr).not.toContain('\x1b');

    // The second camera, and then Enter for whatever else is asked.
    const keys = '(echo 2; while echo; do sleep 1; done) || true';
    const asked = await box.sh(`{ ${keys}; } | script -qec "mywebcam install" /dev/null`);
    const port = /2 {2}\/dev\/video.* in USB port (1-\d)\)/.exec(asked)[1];
    expect(asked).toContain(`Installed webcam.service for camera 03f0:e207 in USB port ${port}.`);
    await box.sh('mywebcam install --name front-door');
    expect(await linked('devpath')).toBe(port === '1-2' ? '2\n1' : '1\n2');
    await box.statusBecomes(/^Watching \/dev\/mywebcam-front-door 320x240/, DOOR);
    expect(await box.sh('grep -rl pwned /etc/udev /etc/systemd /etc/mywebcam || true; ls /')).not.toMatch(
      /etc\/|pwned/,
    );
  });

  test('uninstall --name takes one away and leaves the other running', async () => {
    const pid = await box.unit('MainPID');
    await box.sh('mywebcam uninstall --name front-door');
    expect(await box.sh('ls /dev/mywebcam*')).toBe('/dev/mywebcam');
    expect(await box.unit('ActiveState', DOOR)).toBe('inactive');
    expect(await box.unit('MainPID')).toEqual(pid);
  });
});

describe('a network camera', () => {
  const URL = 'http://me:s3cret@127.0.0.1:8081/stream';
  const serve = () => box.sh('systemd-run --unit=ipcam node /job/guest/ipcam.mjs /job/small-mjpeg 8081 me:s3cret');

  test('gets the network, and a USB camera beside it does not', async () => {
    await serve();
    expect(await box.sh(`mywebcam install --name yard --camera ${URL} 2>&1`)).not.toContain('s3cret');
    await box.saves('/var/lib/mywebcam-yard');
    expect(await box.unit('PrivateNetwork', 'webcam@yard')).toBe('no');
    expect(await box.unit('PrivateNetwork')).toBe('yes');
  });

  test('can be the first camera too, and starts at boot', async () => {
    await box.sh(`mywebcam install --camera ${URL}`);
    await box.reboot();
    await serve();
    await Promise.all([box.saves(), box.saves('/var/lib/mywebcam-yard')]);
  });

  test('has its password in no log, no status and no file that everyone can read', async () => {
    const said = await box.sh('journalctl -u "webcam*"; systemctl show "webcam*"; mywebcam status; mywebcam doctor');
    expect(said).toContain('127.0.0.1:8081');
    expect(said).not.toContain('s3cret');
    const files = await box.sh('grep -rl s3cret /etc /var/lib/mywebcam* | xargs stat -c "%a %U:%G %n" | sort');
    expect(files).toBe('640 root:video /etc/mywebcam/cameras/yard.toml\n640 root:video /etc/mywebcam/config.toml');
  });
});
