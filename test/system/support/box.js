// The rig's machine, with the questions that tests ask about mywebcam on it.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { afterAll, beforeAll, beforeEach, expect, inject } from 'vitest';
import { Machine, makeDisk } from '../../rig/machine.js';

export const MJPEG = { format: 'MJPEG', frames: '/job/mjpeg' };
export const YUYV = { format: 'YUYV', frames: '/job/yuyv' };
// Emulation is slow, so tests that are not about the picture use small ones.
export const SMALL_MJPEG = { format: 'MJPEG', size: '320x240', frames: '/job/small-mjpeg' };
export const SMALL_YUYV = { format: 'YUYV', size: '320x240', frames: '/job/small-yuyv' };

class Box extends Machine {
  /** As `sudo npm install --global` leaves it. */
  installPackage() {
    return this.sh('echo "/job/prefix /usr/local none bind 0 0" >>/etc/fstab; mount /usr/local');
  }

  /** The rig's agent runs on from the deleted file, but the machine cannot be rebooted after this. */
  removeNode() {
    return this.sh('dpkg --remove nodejs; hash -r; ! command -v node');
  }

  /** Unplugs the first camera while another user has a file in /dev/shm, shared with group video. */
  async sharedMemorySurvivesUnplug() {
    await this.sh('install -o pi -g video -m 660 /dev/null /dev/shm/player');
    await this.unplug();
    await this.stateBecomes('inactive');
    return (await this.run('rm /dev/shm/player')).status === 0;
  }

  unit(property, unit = 'webcam') {
    return this.sh(`systemctl show --value --property=${property} ${unit}`);
  }

  /** The rig's cameras never stand still, so sooner or later advice on noise goes before the rest. It is left out. */
  statusBecomes(pattern, unit) {
    const status = async () => (await this.unit('StatusText', unit)).replace(/^Noise alone [^·]*· /, '');
    return expect.poll(status).toMatch(pattern);
  }

  stateBecomes(state, unit) {
    return expect.poll(() => this.unit('ActiveState', unit)).toBe(state);
  }

  /** Oldest first. */
  async pictures(folder = '/var/lib/mywebcam') {
    const { stdout } = await this.run(`find '${folder}/frames' -name '*.jpg'`);
    return stdout.split('\n').filter(Boolean).sort();
  }

  /** Waits for two more pictures, so that the one it returns was taken after the call. */
  async saves(folder) {
    const old = new Set(await this.pictures(folder));
    const fresh = async () => (await this.pictures(folder)).filter((file) => !old.has(file));
    await expect.poll(async () => (await fresh()).length).toBeGreaterThan(1);
    return this.read((await fresh()).at(-1));
  }

  /** Replaces the first camera's config, and restarts it. */
  configure(text) {
    return this.run('cat >/etc/mywebcam/config.toml; systemctl restart webcam', text);
  }

  /** The first check that fails, or undefined. */
  async diagnosis() {
    const { stdout } = await this.run('mywebcam doctor --json');
    return JSON.parse(stdout)
      .cameras.flatMap(({ checks }) => checks)
      .find(({ ok }) => !ok);
  }
}

/** One machine for a file's tests, which run in order and build on each other. `addFiles` is given its /job. */
export function useBox(addFiles = () => {}, port = undefined) {
  const box = new Box();
  beforeAll(async () => {
    const own = mkdtempSync(`${inject('job')}-`);
    const [folder, disk] = [join(own, 'job'), join(own, 'disk')];
    execFileSync('cp', ['--archive', '--link', inject('job'), folder]);
    await addFiles(folder);
    makeDisk(folder, disk);
    await box.boot(disk, port);
  });
  beforeEach(({ onTestFailed }) => {
    onTestFailed(async () =>
      console.log(await box.sh('systemctl status "webcam*" -n0 || true; journalctl | grep -v vhci_hcd | tail -n 30')),
    );
  });
  afterAll(() => box.stop());
  return box;
}

/** The files that a camera in this mode sends. */
export function framesOf({ frames }) {
  const folder = frames.replace('/job', inject('job'));
  return readdirSync(folder).map((name) => readFileSync(join(folder, name)));
}

/** How far a picture is from the nearest of these JPEGs, as a mean difference in 8-bit levels. */
export async function distance(picture, jpegs) {
  const [seen, ...sent] = await Promise.all([picture, ...jpegs].map((file) => sharp(file).raw().toBuffer()));
  const difference = (frame) => frame.reduce((sum, level, i) => sum + Math.abs(level - seen[i]), 0) / frame.length;
  return Math.min(...sent.map(difference));
}
