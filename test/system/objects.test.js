// The model inside the sandbox of a network camera, whose watcher has the network. The cameras here play a highway.
import { expect } from 'vitest';
import { needs } from '../support/needs.js';
import { useBox } from './support/box.js';

const box = useBox();
const test = needs('shared');
const PATIENTLY = { timeout: 400_000 };
const status = async () => JSON.parse(await box.sh('mywebcam status --json'))[0];

async function isConnected(pid) {
  const table = await box.sh('cat /proc/net/tcp* /proc/net/udp*');
  const sockets = [...(await box.sh(`ls -l /proc/${pid}/fd`)).matchAll(/socket:\[(\d+)/g)];
  return sockets.some(([, inode]) => table.includes(` ${inode} `));
}

// This comes first: under emulation one look uses up the model's allowance, and its process then goes for minutes.
test('its process has a lower priority and one filter more than the watcher, and no socket to the network', async () => {
  await box.installPackage();
  await box.sh(`systemd-run --unit=ipcam node /job/guest/ipcam.mjs /job/small-mjpeg 8081 me:s3cret
    mywebcam install --camera http://me:s3cret@127.0.0.1:8081/stream`);
  await box.sh(
    `sed -i '1i objects = true\\npng = false\\ninterval = 2' /etc/mywebcam/config.toml; systemctl restart webcam`,
  );
  const watcher = await box.unit('MainPID');
  const children = () => box.sh(`cat /proc/${watcher}/task/${watcher}/children`);
  await expect.poll(children, PATIENTLY).toMatch(/\d/);
  const model = Number(await children());
  const facts = async (pid) => ({
    filters: Number(await box.sh(`awk '/^Seccomp_filters/ { print $2 }' /proc/${pid}/status`)),
    niceness: Number(await box.sh(`cut -d' ' -f19 /proc/${pid}/stat`)),
    connected: await isConnected(pid),
  });
  const parent = await facts(watcher);
  expect(parent).toMatchObject({ niceness: 0, connected: true });
  await expect.poll(() => facts(model)).toEqual({ filters: parent.filters + 1, niceness: 10, connected: false });
});

test('it names a vehicle from inside the sandbox', async () => {
  await expect.poll(() => box.sh('journalctl -u webcam'), PATIENTLY).toContain('Saw a vehicle');
  expect((await status()).objects.events.vehicle).toBeGreaterThan(0);
  expect(await box.sh('journalctl -u webcam')).not.toMatch(/not cut off from the network|full priority/);
});

test('it goes with the service', async () => {
  await box.sh('systemctl stop webcam');
  expect(await box.unit('Result')).toBe('success');
  expect((await box.run('grep -l "objects/model/mai[n]" /proc/*/cmdline')).stdout).toBe('');
});
