// The main job, on a machine where Node and the package live in a private home folder, as nvm leaves them.
import { beforeAll, describe, expect, test } from 'vitest';
import { distance, framesOf, MJPEG, SMALL_MJPEG, useBox, YUYV } from './support/box.js';

const box = useBox();
const NVM = '/home/pi/.nvm';
const FROM_HOME = `${NVM}/bin/node ${NVM}/bin/mywebcam`;
const OTHER = { modes: [SMALL_MJPEG], id: '046d:0825', port: 1 };

beforeAll(() =>
  box.sh(
    `mkdir ${NVM}; mount --bind /job/prefix ${NVM}; cp /usr/bin/node ${NVM}/bin; chown pi /home/pi; chmod 700 /home/pi`,
  ),
);

describe('install', () => {
  test('without root, names the command to run', async () => {
    const { status, stderr } = await box.run(`sudo -u pi ${FROM_HOME} install`);
    expect(status).toBe(2);
    expect(stderr).toContain(`sudo ${FROM_HOME} install`);
  });

  test('--dry-run tells its steps and takes none', async () => {
    const said = await box.sh(`sudo -u pi ${FROM_HOME} install --camera 03f0:e207 --dry-run`);
    expect(said).toContain('Write /etc/udev/rules.d/90-webcam.rules');
    expect(await box.sh('find /etc /usr/local -name "*webcam*"; id mywebcam || true')).toBe('');
  });

  test('works with no camera attached and a strict umask, and says where pictures go', async () => {
    const said = await box.sh(`umask 077; SUDO_USER=pi ${FROM_HOME} install --camera 03f0:e207; umount ${NVM}`);
    expect(said).toMatch(/Plug it in.*Pictures +\/var\/lib\/mywebcam.*usermod -aG video pi/s);
    expect(await box.unit('ActiveState')).toBe('inactive');
  });

  test('leaves the shipped rule as it stands, and units that systemd accepts', async () => {
    await box.sh('cmp /etc/udev/rules.d/90-webcam.rules /job/prefix/lib/node_modules/mywebcam/rules/90-webcam.rules');
    expect(await box.sh('systemd-analyze verify --man=no webcam.service webcam@door.service 2>&1')).toBe('');
  });

  test('the sandbox scores 1.5 or better', async () => {
    const verdict = await box.sh('systemd-analyze security webcam.service | tail -n 1');
    expect(Number(/\d+\.\d/.exec(verdict))).toBeLessThanOrEqual(1.5);
  });
});

describe.each([MJPEG, YUYV])('a $format camera', (mode) => {
  beforeAll(async () => {
    await box.unplug();
    await box.sh('systemctl stop webcam');
  });

  test('starts the service when it is plugged in, and its pictures are saved', async () => {
    await box.plug({ modes: [mode] });
    expect(await distance(await box.saves(), framesOf(MJPEG))).toBeLessThan(mode === MJPEG ? 0.001 : 4);
  });

  test('is asked for the lowest rate that serves the interval', async () => {
    expect(await box.camera()).toMatchObject({ format: mode.format, fps: 2 });
  });

  test('has a live status line', async () => {
    const line = `^Watching /dev/mywebcam 640x480 ${mode.format} · score \\d+ of 700 · \\d+ saved, last [\\d:]{8} · .* free`;
    await box.statusBecomes(new RegExp(line));
    const before = await box.unit('StatusText');
    await expect.poll(() => box.unit('StatusText')).not.toBe(before);
    console.log(await box.sh('systemctl status webcam'));
  });

  test('is not disturbed by udevadm trigger, another model or a twin', async () => {
    const state = () => box.sh('systemctl show -p MainPID -p ActiveState webcam; readlink /dev/mywebcam');
    const before = await state();
    await box.plug(OTHER);
    await box.plug({ modes: [SMALL_MJPEG], port: 2 });
    await expect.poll(() => box.sh('ls /dev/video* | wc -l')).toBe('6');
    await box.sh('udevadm trigger --settle -s usb -s video4linux; udevadm trigger --settle -c add -s video4linux');
    expect(await state()).toBe(before);
    await box.unplug(1);
    await box.unplug(2);
    await box.saves();
    expect(await state()).toBe(before);
    expect((await box.camera()).starts).toBe(1);
  });

  test('leaves the unit inactive, not failed, when it is unplugged', async () => {
    await box.unplug();
    await box.stateBecomes('inactive');
    expect(await box.unit('Result')).toBe('success');
  });

  test('starts it again when it is plugged back in', async () => {
    await box.plug({ modes: [mode] });
    await box.saves();
  });

  test('starts it at boot', async () => {
    await box.reboot([{ modes: [mode] }]);
    await box.saves();
  });
});

describe('the service', () => {
  test('runs as its own user, with no network', async () => {
    const pid = await box.unit('MainPID');
    expect(await box.sh(`ps -o user:20= -p ${pid}`)).toBe('mywebcam');
    expect(await box.sh(`readlink /proc/${pid}/ns/net`)).not.toBe(await box.sh('readlink /proc/1/ns/net'));
  });

  test('shows its pictures, its status and its camera to group video alone', async () => {
    await expect.poll(() => box.sh('ls /var/lib/mywebcam')).toMatch(/diff.png\n.*monitor.png/s);
    expect(await box.sh('find /var/lib/mywebcam /etc/mywebcam/*.toml -perm /o=rwx -o ! -group video')).toBe('');
    expect(await box.sh('stat -L -c %a:%G /dev/mywebcam')).toBe('660:video');
    await box.sh('usermod -aG video pi; sudo -u pi cat /var/lib/mywebcam/monitor.png >/dev/null');
    expect(await box.sh('sudo -u pi mywebcam status')).toContain('Watching /dev/mywebcam');
  });

  test('logs sentences with their priorities, and nothing as an error', async () => {
    expect(await box.sh('journalctl -b -t mywebcam -o cat')).toMatch(/^[A-Z].*\/dev\/mywebcam/m);
    expect(await box.sh('journalctl -b -q -t mywebcam -p err')).toBe('');
  });
});

describe('install, run again', () => {
  const folder = '/home/pi/my "100%" camera';

  test("refuses to take over a folder with someone's files", async () => {
    await box.sh('sudo -u pi mkdir /home/pi/Pictures; touch /home/pi/Pictures/cat.jpg');
    const before = await box.sh('stat -c %U:%G:%a /home/pi/Pictures');
    const { status, stderr } = await box.run('mywebcam install --output /home/pi/Pictures');
    expect(status).toBe(2);
    expect(stderr).toContain('--output /home/pi/Pictures/mywebcam');
    expect(await box.sh('stat -c %U:%G:%a /home/pi/Pictures')).toBe(before);
  });

  test('keeps an edited config, and saves into a private home folder', async () => {
    await box.sh('echo "threshold = 650 # mine" >>/etc/mywebcam/config.toml');
    await box.sh(`mywebcam install --output '${folder}'`);
    await box.saves(folder);
    await box.statusBecomes(/of 650/);
    expect(await box.sh('tail -n 1 /etc/mywebcam/config.toml; stat -c %a /home/pi')).toBe(
      'threshold = 650 # mine\n700',
    );
  });

  test('shows the service nothing else of that home', async () => {
    expect(await box.sh(`ls -A /proc/${await box.unit('MainPID')}/root/home/pi`)).toBe('my "100%" camera');
  });
});

test('uninstall leaves the pictures and the settings, and nothing else', async () => {
  const pictures = await box.pictures();
  await box.sh('mywebcam uninstall');
  expect(await box.unit('LoadState')).toBe('not-found');
  expect(await box.sh('find /etc /usr/local /dev -name "*webcam*"; pgrep -u mywebcam || true')).toBe('/etc/mywebcam');
  expect(await box.sh('cat /etc/mywebcam/config.toml')).toContain('# mine');
  expect(await box.pictures()).toEqual(pictures);
});
