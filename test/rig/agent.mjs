// Runs in the guest as root, and does what the host asks over a virtio serial port: one JSON line each way.
import { spawn } from 'node:child_process';
import { createReadStream, existsSync, openSync, readFileSync, rmSync, writeFileSync, writeSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { Webcam } from './usbcam.mjs';

const PORT = '/dev/virtio-ports/agent';
const HUB = '/sys/devices/platform/vhci_hcd.0/status';
const AT_BOOT = '/var/lib/cameras-at-boot.json';
const cameras = new Map();

const portIsFree = (port) => new RegExp(`^hs +0*${port} 004 `, 'm').test(readFileSync(HUB, 'utf8'));

const actions = {
  run: (script, input) =>
    new Promise((resolve) => {
      const child = spawn('bash', ['-ec', script], { cwd: '/job', env: { ...process.env, HOME: '/root' } });
      const said = { stdout: '', stderr: '' };
      for (const name of Object.keys(said)) child[name].setEncoding('utf8').on('data', (text) => (said[name] += text));
      child.on('close', (status) => resolve({ status, ...said }));
      child.stdin.on('error', () => {}).end(input ?? '', 'base64');
    }),

  async plug(options) {
    const camera = new Webcam(options);
    await actions.unplug(camera.options.port);
    await camera.plug();
    cameras.set(camera.options.port, camera);
  },

  async unplug(port) {
    cameras.get(port)?.unplug();
    cameras.delete(port);
    while (!portIsFree(port)) await sleep(20);
  },

  camera(port, changes) {
    const camera = cameras.get(port);
    Object.assign(camera.options, changes);
    return camera.seen;
  },

  reboot(attached) {
    writeFileSync(AT_BOOT, JSON.stringify(attached));
    spawn('systemctl', ['reboot']);
  },
};

if (existsSync(AT_BOOT)) for (const options of JSON.parse(readFileSync(AT_BOOT))) await actions.plug(options);
rmSync(AT_BOOT, { force: true });
writeFileSync('/run/agent-ready', '');

while (!existsSync(PORT)) await sleep(100);
const fd = openSync(PORT, 'r+');

function send(message) {
  const bytes = Buffer.from(`${JSON.stringify(message)}\n`);
  for (let at = 0; at < bytes.length; ) at += writeSync(fd, bytes, at);
}

createInterface(createReadStream('', { fd })).on('line', async (line) => {
  const { id, action, args } = JSON.parse(line);
  try {
    send({ id, result: await actions[action](...args) });
  } catch (error) {
    send({ id, error: error.stack });
  }
});
await actions.run('systemctl is-system-running --wait');
send({ id: 'booted' });
