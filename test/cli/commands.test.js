import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { program } from '../../src/cli/program.ts';
import { filesIn, jsonLines, MAIN, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { colourAt, flat, folderOf, jpegOf, room } from '../support/pictures.js';

test.each(program().commands.map((command) => command.name()))('%s has help with an example', async (name) => {
  const { status, stdout } = await mywebcam([name, '--help']);
  expect(status).toBe(0);
  expect(stdout).toMatch(new RegExp(`Examples?:\\n.*mywebcam ${name}`));
});

test.each([
  ['wach', /unknown command 'wach'.*watch/],
  ['watch --treshold 5', /unknown option.*--threshold/],
  ['watch --threshold high', /--threshold must be a number from 0 to 65535, not "high"/],
  ['watch /dev/video99', /No camera at \/dev\/video99; plug it in/],
  ['watch /dev/null', /gives no pictures/],
  ['watch --config nowhere.toml', /Cannot read the config nowhere.toml: no such file/],
  ['watch --name ../etc', /cannot name a camera/],
  ['demo --output /dev/null/x', /cannot write to \/dev\/null\/x/],
  ['demo --mask nowhere.png', /Cannot use nowhere.png as the mask: no such file/],
  ['replay nowhere', /Cannot open nowhere: no such file/],
  ['watch ./me:secret@camera/stream', /Cannot open .\/camera\/…: no such file/],
  ['replay .', /No pictures in \./],
  ['replay . --fps 0', /--fps.*from 0.001 to 1000/],
  ['compare a.png', /missing required argument 'b'/],
  ['compare a.png b.png', /Cannot use a.png: no such file/],
  ['events --since soon', /--since.*12h/],
])('mywebcam %s gives one line and exits 2', async (line, message) => {
  const { status, stdout, stderr } = await mywebcam(line.split(' '), { cwd: scratch() });
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr).toMatch(/^mywebcam: .*\n$/);
  expect(stderr).toMatch(message);
});

test('compare prints the score first, exits by the verdict, and draws the difference', async () => {
  const cwd = await folderOf([flat(10), flat(12), flat(13), flat(200), flat(10, { width: 20, height: 20 })]);
  const compare = (...args) => mywebcam(['compare', '0.png', ...args], { cwd });
  expect(await compare('1.png')).toMatchObject({ status: 0, stdout: '514 quiet (threshold 700)\n' });
  expect(await compare('2.png')).toMatchObject({ status: 1, stdout: '771 motion (threshold 700)\n' });
  expect(await compare('2.png', '--threshold', '771')).toMatchObject({ status: 0 });
  expect(await compare('4.png')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('160x120 but 4.png is 20x20'),
  });
  await compare('3.png', '--diff', 'diff.png');
  expect(await colourAt(join(cwd, 'diff.png'), 159, 119)).toEqual([255, 0, 0]);
});

test('replay takes pictures in natural order, skips other files, and saves only when told', async () => {
  const [folder, cwd] = [scratch(), scratch()];
  const [dark, light] = [await jpegOf(flat(10)), await jpegOf(flat(20))];
  const files = {
    'a2.JPG': dark,
    'A9.jpeg': light.subarray(0, -40),
    'a10.jpg': light,
    '._a2.JPG': 'x',
    'notes.txt': 'x',
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  mkdirSync(join(folder, 'old.jpg'));
  const { stdout, stderr } = await mywebcam(['replay', folder, '--json'], { cwd });
  expect(jsonLines(stdout)).toEqual([
    { frame: 0, file: 'a2.JPG', score: 0, motion: false },
    { frame: 1, file: 'A9.jpeg', dropped: 'truncated JPEG' },
    { frame: 2, file: 'a10.jpg', score: 2570, motion: true },
  ]);
  expect(stderr).toBe('3 frames: 1 with motion, 1 dropped\n');
  expect(readdirSync(cwd)).toEqual([]);

  await mywebcam(['replay', folder, '--output', 'out'], { cwd });
  expect(filesIn(join(cwd, 'out')).map((path) => readFileSync(join(cwd, 'out', path)))).toEqual([dark, light]);
  const events = JSON.parse((await mywebcam(['events', '--output', 'out', '--since', '2h', '--json'], { cwd })).stdout);
  expect(events).toMatchObject([{ kind: 'motion', peak: 2570, frames: filesIn(join(cwd, 'out')).slice(1) }]);
  expect((await mywebcam(['events', '--output', 'out', '--since', '2999-01-01'], { cwd })).stdout).toMatch(
    /^No events/,
  );
});

needs('script')('replay shows progress on a terminal', async () => {
  const env = { ...process.env, NODE: process.execPath, MAIN, FOLDER: await folderOf([flat(1), flat(9)]) };
  const screen = execFileSync('script', ['-qec', '"$NODE" "$MAIN" replay "$FOLDER"', '/dev/null'], {
    env,
    encoding: 'utf8',
  });
  expect(screen).toMatch(/\[#+ +\] 1 of 2 frames.*2 frames: 1 with motion/s);
});

needs('ffmpeg')('a video is replayed frame by frame, and a file that is none is refused', async () => {
  const cwd = await folderOf([room(0), room(0), room(3), room(3)]);
  execFileSync('ffmpeg', ['-v', 'error', '-r', '5', '-i', '%d.png', '-c:v', 'ffv1', 'file:a:b.mkv'], { cwd });
  const { stdout } = await mywebcam(['replay', 'a:b.mkv', '--json'], { cwd });
  expect(jsonLines(stdout).map(({ motion }) => motion)).toEqual([false, false, true, false]);
  writeFileSync(join(cwd, 'empty.mp4'), '');
  expect((await mywebcam(['replay', 'empty.mp4'], { cwd })).stderr).toMatch(
    /^mywebcam: Cannot read empty.mp4 as a video: .+\n$/,
  );
});

test('without ffmpeg, a video gets a message that says how to install it', async () => {
  const { status, stderr } = await mywebcam(['replay', MAIN], { env: { PATH: scratch() } });
  expect(status).toBe(2);
  expect(stderr).toContain('sudo apt install ffmpeg');
});

test('the adaptive detector reports a box, and the same verdicts by either JPEG decoder', async () => {
  const folder = scratch();
  for (let i = 0; i < 50; i++)
    writeFileSync(join(folder, `${i}.jpg`), await jpegOf(room(15 + i / 5, { width: 640, height: 480 })));
  const [turbo, sharp] = await Promise.all(
    ['turbo', 'sharp'].map(async (path) => {
      const args = ['replay', folder, '--fps', '5', '--json', '--detector', 'adaptive'];
      return jsonLines((await mywebcam(args, { env: { MYWEBCAM_JPEG: path } })).stdout);
    }),
  );
  expect(sharp.map(({ motion }) => motion)).toEqual(turbo.map(({ motion }) => motion));
  expect(turbo.slice(0, 30).filter(({ motion }) => motion)).toEqual([]);
  const { box } = turbo[40];
  expect(box.x).toBeLessThan(0.5);
  expect(box.x + box.width).toBeGreaterThan(0.5);
  expect(box.width).toBeLessThan(0.5);
});

test.each([
  ['status', '--config'],
  ['events', '--output'],
  ['doctor', '--name'],
  ['install', '--camera'],
])('%s refuses a repeated %s', async (name, flag) => {
  const safely = name === 'install' ? ['--dry-run'] : [];
  expect(await mywebcam([name, ...safely, flag, 'a', `${flag}=b`], { cwd: scratch() })).toMatchObject({
    status: 2,
    stderr: `mywebcam: ${flag} can be given only once, since it picks one camera; see mywebcam ${name} --help\n`,
  });
});
