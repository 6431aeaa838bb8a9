// A throwaway Linux machine under QEMU, with a real kernel, udev and systemd, and no network.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

const RIG = fileURLToPath(new URL('.', import.meta.url));

/** The folder that holds the guest's kernel and disk. The first call builds them. */
export const image = () =>
  execFileSync(join(RIG, 'build-image'), { encoding: 'utf8', stdio: ['inherit', 'pipe', 'inherit'] }).trim();

/** Packs a folder into a disk, which the guest sees at /job. Emulation reads a disk much faster than a shared folder. */
export function makeDisk(folder, disk) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  execFileSync('mke2fs', ['-q', '-F', '-t', 'ext4', '-d', folder, disk, '2G'], { env });
}

/** Inside another virtual machine, KVM may open and then never run the guest. */
function usesKvm() {
  const { RIG_KVM } = process.env;
  return RIG_KVM ? RIG_KVM === 'yes' : !/\bhypervisor\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));
}

function qemuArguments(system, jobDisk, consoleLog, port) {
  // The guest can answer on this one port, and reach nothing.
  const forward = `user,model=virtio-net-pci,restrict=on,hostfwd=tcp:127.0.0.1:${port}-10.0.2.15:${port}`;
  return [
    ...['-nic', port ? forward : 'none'],
    ...(usesKvm() ? ['-accel', 'kvm'] : []),
    // An older processor, since wide vectors and byte-wise string moves are slow to emulate.
    ...'-accel tcg,thread=multi -cpu Westmere -smp 2 -m 1536 -display none -monitor none'.split(' '),
    ...['-kernel', join(system, 'kernel'), '-initrd', join(system, 'initrd')],
    ...['-append', 'root=/dev/vda rw console=ttyS0 quiet mitigations=off', '-serial', `file:${consoleLog}`],
    ...[join(system, 'disk'), jobDisk].flatMap((disk) => ['-drive', `file=${disk},format=raw,if=virtio,snapshot=on`]),
    ...['-virtfs', `local,path=${RIG},mount_tag=rig,security_model=none,readonly=on`],
    ...'-device virtio-serial -chardev stdio,id=agent,signal=off -device virtserialport,chardev=agent,name=agent'.split(
      ' ',
    ),
  ];
}

export class Machine {
  #folder = mkdtempSync(join(tmpdir(), 'mywebcam-rig-'));
  #pending = new Map();
  #calls = 0;
  #qemu;

  /**
   * Boots with `jobDisk` from makeDisk(). What the guest writes lasts through reboot() and is gone after stop().
   * Until a reboot, `port` on the host's loopback leads to the same port of the guest.
   */
  async boot(jobDisk, port) {
    const consoleLog = join(this.#folder, 'console.log');
    this.#qemu = spawn('qemu-system-x86_64', qemuArguments(image(), jobDisk, consoleLog, port));
    let complaints = '';
    this.#qemu.stderr.on('data', (text) => (complaints += text));
    this.#qemu.on('close', () => {
      const error = new Error(`The machine stopped.\n${complaints}${readFileSync(consoleLog, { flag: 'a+' })}`);
      for (const { reject } of this.#pending.values()) reject(error);
    });
    createInterface(this.#qemu.stdout).on('line', (line) => {
      const { id, result, error } = JSON.parse(line);
      if (error) this.#pending.get(id)?.reject(new Error(error));
      else this.#pending.get(id)?.resolve(result);
      this.#pending.delete(id);
    });
    await this.#answer('booted');
    if (!port) return;
    const network = '[Match]\nType=ether\n[Network]\nAddress=10.0.2.15/24\n';
    await this.sh('cat >/etc/systemd/network/rig.network; systemctl start systemd-networkd', network);
  }

  /** Reboots with these webcams attached, and no others. */
  async reboot(cameras = []) {
    const booted = this.#answer('booted');
    await Promise.race([booted, this.#call('reboot', cameras)]);
    await booted;
  }

  async stop() {
    if (this.#qemu?.kill('SIGKILL')) await once(this.#qemu, 'close');
    rmSync(this.#folder, { recursive: true, force: true });
  }

  /** Runs a bash script as root, which ends at the first command that fails: { status, stdout, stderr }. */
  run(script, input = '') {
    return this.#call('run', script, Buffer.from(input).toString('base64'));
  }

  /** Like run(), for a script that must succeed. Returns what it printed. */
  async sh(script, input) {
    const { status, stdout, stderr } = await this.run(script, input);
    if (status !== 0) throw new Error(`${script}\nended with status ${status}:\n${stdout}${stderr}`);
    return stdout.trim();
  }

  async read(file) {
    return Buffer.from(await this.sh(`base64 -w0 '${file}'`), 'base64');
  }

  /** Plugs a webcam in, in place of any on the same port. usbcam.mjs lists the options. */
  plug(options) {
    return this.#call('plug', options);
  }

  unplug(port = 0) {
    return this.#call('unplug', port);
  }

  /** Changes how a webcam behaves, and returns what it has seen. */
  camera(changes = {}, port = 0) {
    return this.#call('camera', port, changes);
  }

  #call(action, ...args) {
    const id = this.#calls++;
    this.#qemu.stdin.write(`${JSON.stringify({ id, action, args })}\n`);
    return this.#answer(id);
  }

  #answer(id) {
    return new Promise((resolve, reject) => this.#pending.set(id, { resolve, reject }));
  }
}
