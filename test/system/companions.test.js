// The viewer, the notifier and the path unit, beside a camera that saves into a home folder.
import { beforeAll, expect, test } from 'vitest';
import { SMALL_MJPEG, useBox } from './support/box.js';

const box = useBox();
const OUTPUT = '/home/pi/camera';
const CONFIG = `output = "${OUTPUT}"
png = false
listen = "127.0.0.1:8090"
viewer-idle = 15

[[command]]
run = ["/bin/sh", "-c", 'echo "$MYWEBCAM_EVENT $(head -c 2 "$MYWEBCAM_PICTURE" | od -An -tx1)" >>~/heard']
`;
const get = (path) => box.sh(`curl --silent --fail --max-time 120 'http://127.0.0.1:8090${path}'`);
const heard = async () => (await box.run('cat /var/lib/webcam-notify/heard')).stdout;

beforeAll(async () => {
  await box.installPackage();
  await box.sh(`install -d -m 700 /home/pi; mywebcam install --camera 03f0:e207 --output ${OUTPUT}`);
});

test('both are off until asked for, and the viewer will not be opened to the network without a password', async () => {
  expect(await box.unit('ActiveState', 'webcam-viewer.socket')).toBe('inactive');
  expect(await box.unit('ActiveState', 'webcam-notify')).toBe('inactive');
  await box.sh('cat >/etc/mywebcam/config.toml', CONFIG.replace('127.0.0.1', '0.0.0.0'));
  expect(await box.run('mywebcam install --viewer')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs a password'),
  });
  expect(await box.unit('ActiveState', 'webcam-viewer.socket')).toBe('inactive');
});

test('install turns them on, and the viewer does not run until someone looks', async () => {
  await box.sh('cat >/etc/mywebcam/config.toml', CONFIG);
  expect(await box.sh('mywebcam install --viewer --notify')).toContain('http://127.0.0.1:8090/');
  await box.statusBecomes(/^Notifying command sh/, 'webcam-notify');
  expect(await box.unit('ActiveState', 'webcam-viewer')).toBe('inactive');
});

test('motion reaches a command with its picture, and the viewer shows the live status', async () => {
  await box.plug({ modes: [SMALL_MJPEG] });
  await expect.poll(heard).toContain('motion-started  ff d8');
  expect(await get('/api/status')).toContain('Watching /dev/mywebcam 320x240 MJPEG');
  expect(await box.sh('curl -sfD - -o /dev/null http://127.0.0.1:8090/snapshot.jpg')).toMatch(
    /content-type: image\/jpeg/i,
  );
  expect(await box.unit('PrivateNetwork')).toBe('yes');
});

test('a reload takes up a zone in the camera and the notifier, and one with a bad config fails', async () => {
  const pids = async () => [await box.unit('MainPID'), await box.unit('MainPID', 'webcam-notify')];
  const reload = (text) => box.run('cat >/etc/mywebcam/config.toml; systemctl reload webcam', text);
  const zoned = `${CONFIG}zones = ["all"]\n[[zone]]\nname = "all"\npoints = [[0, 0], [320, 0], [320, 240], [0, 240]]`;
  const before = await pids();
  expect(await reload(zoned)).toMatchObject({ status: 0 });
  expect(await get('/api/areas')).toContain('"name":"all"');
  await expect.poll(() => box.sh('journalctl -u webcam-notify -o cat')).toContain('Reloaded the config');

  expect(await reload(zoned.replace('["all"]', '["al"]'))).toMatchObject({ status: 1 });
  expect(await box.unit('StatusText')).toMatch(/Not reloaded.*did you mean all\?.*Watching/);
  await box.statusBecomes(/^Not reloaded.*Notifying/, 'webcam-notify');
  expect(await get('/api/areas')).toContain('"name":"all"');

  expect(await reload(CONFIG)).toMatchObject({ status: 0 });
  await box.statusBecomes(/^Notifying/, 'webcam-notify');
  expect(await pids()).toEqual(before);
});

test('unplugging the camera sends "camera lost", and the viewer still shows the history', async () => {
  await box.unplug();
  await box.stateBecomes('inactive');
  await expect.poll(heard).toMatch(/motion-ended.*\ncamera-lost/);
  const [picture] = await box.pictures(OUTPUT).then((files) => files.slice(1));
  const path = picture.slice(OUTPUT.length);
  expect(await get(`/api/days/${path.split('/')[2]}`)).toContain(path.split('/')[3].replace('.jpg', ''));
  await box.sh(`curl -sf 'http://127.0.0.1:8090${path}' | cmp - '${picture}'`);
  expect(await get('/')).toContain('<html');
});

test('the viewer exits when it is left alone, and the camera is reported back when it returns', async () => {
  await box.stateBecomes('inactive', 'webcam-viewer');
  await box.plug({ modes: [SMALL_MJPEG] });
  await expect.poll(heard).toContain('camera-back');
});

test('a login outlasts the viewer, and ends when password --save changes the password', async () => {
  const curl = 'curl -s -o /dev/null -w "%{http_code}" -b /tmp/jar -c /tmp/jar';
  const days = () => box.sh(`${curl} http://127.0.0.1:8090/api/days`);
  await box.sh('cat >/etc/mywebcam/config.toml', CONFIG);
  await box.sh('echo first-password | mywebcam password --save; mywebcam install --viewer');
  expect(await days()).toBe('401');
  await box.sh(`${curl} -H 'Mywebcam-Order: 1' -d '{"password":"first-password"}' http://127.0.0.1:8090/login`);
  await box.sh('systemctl stop webcam-viewer.service');
  expect(await days()).toBe('200');
  const pid = await box.unit('MainPID', 'webcam-viewer');
  await box.sh('echo second-password | mywebcam password --save');
  await expect.poll(days).toBe('401');
  expect(await box.unit('MainPID', 'webcam-viewer')).toBe(pid);
});

test("a minute of short events does not trip the path unit's start limit", async () => {
  const starts = async () =>
    Number(await box.sh('journalctl -u webcam-motion -o cat | grep -c "monitor.png has" || true'));
  await box.sh(`printf 'event-gap = 0\\n' >/etc/mywebcam/config.toml; mywebcam install --no-viewer --no-notify
    systemctl enable --now webcam-motion.path`);
  await expect.poll(starts).toBeGreaterThan(0);
  await box.sh('sleep 60');
  const afterAMinute = await starts();
  // The default limit, five in ten seconds, allows no more than this.
  expect(afterAMinute).toBeGreaterThan(35);
  await expect.poll(starts).toBeGreaterThan(afterAMinute);
  expect(await box.unit('Result', 'webcam-motion.path')).toBe('success');
});

test('uninstall leaves none of them behind', async () => {
  await box.sh('mywebcam install --viewer --notify; mywebcam uninstall');
  expect(await box.sh('find /etc/systemd/system -name "*webcam*"')).toBe('');
  expect(await box.sh('find /var/lib -maxdepth 2 -name webcam-viewer')).toBe('');
  expect(await box.sh('systemctl list-units --no-legend "webcam*"')).toBe('');
});
