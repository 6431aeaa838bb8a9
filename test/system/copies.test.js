// Copies from the notifier's sandbox: to a folder in a home, to a WebDAV server, and to a share that comes and goes.
import { beforeAll, expect, test } from 'vitest';
import { SMALL_MJPEG, useBox } from './support/box.js';

const box = useBox();
const CONFIG = '/etc/mywebcam/config.toml';
const RCLONE_CONFIG = '/etc/mywebcam/rclone.conf';
const REMOTE = `[[copy]]\nto = "dav:"\nrclone-config = "${RCLONE_CONFIG}"\n`;
const folder = (to) => `[[copy]]\nto = "${to}"\n`;
const install = (copies) => box.run(`cat >${CONFIG}; mywebcam install --notify`, `png = false\n${copies}`);
const asOwner = (command) => box.sh(`cd /tmp; runuser -u pi -- ${command}`);
const eventsIn = async (output) => JSON.parse(await asOwner(`mywebcam events --json --output ${output}`));

/** The rig's cameras never stand still, so an event ends when its camera is disarmed. */
async function visit() {
  await box.sh('mywebcam arm');
  await box.saves();
  await box.sh('mywebcam disarm');
}

/** Waits until each picture of the event is in the copy, byte for byte and readable by the owner. */
async function arrives({ frames }, copy) {
  expect(frames.length).toBeGreaterThan(0);
  const compare = frames.map((file) => `cmp /var/lib/mywebcam/${file} ${copy}/${file}`).join('; ');
  const complaints = () => box.sh(`cd /tmp; runuser -u pi -- sh -c '${compare}' 2>&1 || true`);
  await expect.poll(complaints).toBe('');
}

beforeAll(async () => {
  await box.installPackage();
  await box.plug({ modes: [SMALL_MJPEG] });
  await box.sh(`usermod -aG video pi; chmod 700 /home/pi; mkdir /srv/dav
    systemd-run --unit dav rclone serve webdav /srv/dav --addr 127.0.0.1:8091 --user box --pass s3cret
    until [ -e /dev/video0 ]; do sleep 0.2; done
    mywebcam install; mywebcam disarm; umask 077
    rclone config create dav webdav url http://127.0.0.1:8091 user box pass s3cret --config ${RCLONE_CONFIG}`);
});

test("install refuses a camera's own folder, and takes over nobody's", async () => {
  expect(await install(folder('/var/lib/mywebcam/copies'))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('where a camera saves'),
  });
  await asOwner(`sh -c 'mkdir /home/pi/mine; touch /home/pi/mine/letter'`);
  const { status, stderr } = await install(`${folder('/home/pi/mine')}${REMOTE}`);
  expect(status).toBe(1);
  expect(stderr).toContain('to = "/home/pi/mine/mywebcam"');
  expect(await box.sh('stat -c %U:%G /home/pi/mine')).toBe('pi:pi');
  await box.sh(/cannot read .*?: (.*)/.exec(stderr)[1]);
  expect(await box.sh(`stat -c %a ${RCLONE_CONFIG}`)).toBe('640');
});

test('a reload and doctor say that a new folder needs install', async () => {
  await box.sh(`sed -i s,/home/pi/mine,/home/pi/copies, ${CONFIG}; systemctl reload webcam || true`);
  await box.statusBecomes(/apply copy; run sudo mywebcam install --notify/);
  expect(await box.diagnosis()).toMatchObject({
    check: 'copy',
    message: expect.stringContaining('sandbox is not set up'),
  });
});

test("doctor tries both copies, and leaves nothing of root's", async () => {
  expect(await install(`${folder('/home/pi/copies')}${REMOTE}`)).toMatchObject({ status: 0 });
  expect(await box.sh('mywebcam doctor')).toMatch(/ok +copy +\/home\/pi\/copies takes files.*\n +ok +copy +dav: takes/);
  expect(await box.sh('find /home/pi/copies /var/lib/webcam-notify ! -user webcam-notify')).toBe('');
});

test('a visit is copied to both, the owner opens the copies, and then no rclone is left', async () => {
  await visit();
  const latest = async () => (await eventsIn('/var/lib/mywebcam')).at(-1);
  await expect.poll(async () => (await latest()).end).not.toBe(null);
  const event = await latest();
  const { id } = event;
  for (const copy of ['/home/pi/copies/rig', '/srv/dav/rig']) {
    await arrives(event, copy);
    await expect.poll(() => eventsIn(copy)).toContainEqual(expect.objectContaining({ id, end: expect.any(String) }));
  }
  await box.statusBecomes(/Copy to \/home\/pi\/copies: up to date · Copy to dav: up to date/);
  expect(await asOwner('mywebcam status')).toContain('up to date');
  await expect.poll(() => box.sh('ps -u webcam-notify -o comm= | wc -l')).toBe('1');
});

test('a notifier that has stopped shows in the status', async () => {
  await box.sh('install -o pi -g video -m 660 /dev/null /dev/shm/player; systemctl stop webcam-notify');
  await box.statusBecomes(/The notifier is not copying events/);
  expect(await box.run('rm /dev/shm/player')).toMatchObject({ status: 0 });
});

test('the notifier starts without its share, and copies once that is mounted', async () => {
  await box.sh(`install -d -m 777 /srv/share; mkdir /mnt/nas; systemctl start nfs-server
    echo '/srv/share 127.0.0.1(rw,root_squash,no_subtree_check)' >/etc/exports; exportfs -r
    echo '127.0.0.1:/srv/share /mnt/nas nfs noauto,vers=3,nolock,noac 0 0' >>/etc/fstab`);
  expect((await install(folder('/mnt/nas/camera'))).stderr).toContain('No drive is mounted at /mnt/nas');
  await box.stateBecomes('active', 'webcam-notify');
  await visit();
  await box.statusBecomes(/Cannot copy to \/mnt\/nas\/camera/);
  expect(await box.sh('ls -A /mnt/nas')).toBe('');
  await box.sh('mount /mnt/nas');
  await expect.poll(() => box.pictures('/srv/share/camera/rig'), { timeout: 180_000 }).not.toEqual([]);
});

test("alarms are sent after a start while the share's server is down", async () => {
  await box.sh(`cat >>${CONFIG}`, `[[command]]\nrun = ["/bin/sh", "-c", 'echo $MYWEBCAM_EVENT >>~/heard']\n`);
  await box.sh('systemctl stop webcam-notify nfs-server; timeout 80 systemctl start webcam-notify');
  await visit();
  await expect.poll(async () => (await box.run('cat /var/lib/webcam-notify/heard')).stdout).toContain('motion-ended');
  await box.sh('systemctl start nfs-server');
});

test('uninstall removes the drop-in, and leaves the copies', async () => {
  await box.sh('mywebcam uninstall');
  expect(await box.sh('find /etc/systemd/system -name "*webcam*"')).toBe('');
  expect(await box.pictures('/home/pi/copies/rig')).not.toEqual([]);
});
