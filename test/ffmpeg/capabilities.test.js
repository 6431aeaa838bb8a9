import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, mywebcam } from '../support/cli.js';
import { scratch } from '../support/folders.js';
import { needs } from '../support/needs.js';
import { folderOf, room } from '../support/pictures.js';

needs('ffmpeg')('an ffmpeg with no -vsync, no libx264 and a hollow libopenh264 still makes clips', async () => {
  const tools = scratch();
  const real = execFileSync('sh', ['-c', 'command -v ffmpeg'], { encoding: 'utf8' }).trim();
  const script = `#!/bin/sh
    case "$*" in
      *-vsync* | *libx264* | *libopenh264*) exit 1 ;;
      *-encoders) ${real} "$@" | sed s/libx264/libopenh264/ ;;
      *) exec ${real} "$@" ;;
    esac`;
  writeFileSync(join(tools, 'ffmpeg'), script, { mode: 0o755 });
  const options = { cwd: await folderOf([room(0), room(3)]), env: { PATH: `${tools}:${process.env.PATH}` } };
  await mywebcam(['replay', '.', '--clips', '--no-png', '--output', 'out'], options);
  const clip = join('out', filesIn(join(options.cwd, 'out'), '.mp4')[0]);
  expect(await mywebcam(['replay', clip], options)).toMatchObject({ status: 0, stderr: '' });
  expect((await mywebcam(['doctor'], options)).stdout).toMatch(/^ffmpeg \S+ makes clips with libvpx-vp9; it has no H/m);
});

needs('ffmpeg')('an ffmpeg with only MPEG-4 still makes clips', async () => {
  const tools = scratch();
  const script = `#!/bin/sh
    case "$*" in *'-c:v lib'*) exit 1 ;; esac
    PATH=\${PATH#*:} exec ffmpeg "$@"`;
  writeFileSync(join(tools, 'ffmpeg'), script, { mode: 0o755 });
  const options = { cwd: await folderOf([room(0), room(3)]), env: { PATH: `${tools}:${process.env.PATH}` } };
  expect(await mywebcam(['replay', '.', '--clips', '--no-png', '--output', 'out'], options)).toMatchObject({
    status: 0,
  });
  const out = join(options.cwd, 'out');
  expect(readFileSync(join(out, filesIn(out, '.mp4')[0]), 'latin1')).toContain('mp4v');
});

test('doctor says when there is none', async () => {
  const { stdout } = await mywebcam(['doctor', '--json'], { env: { PATH: scratch() } });
  expect(JSON.parse(stdout).ffmpeg).toBeNull();
});
