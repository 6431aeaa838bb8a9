// Every way in through npm, on a PATH with no compiler.
import { chmodSync, cpSync, existsSync, lstatSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { output, workFolder } from '../support/programs.js';
import { fetchPackage, ROOT } from './support.js';

const work = workFolder();
const repository = join(work, 'repository');
const tools = join(work, 'tools');
const run = (cwd, program, args, path = tools) =>
  output(program, args, { cwd, env: { ...process.env, PATH: path, npm_config_prefer_offline: 'true' } });

beforeAll(async () => {
  mkdirSync(tools);
  for (const tool of ['node', 'npm', 'sh', 'git', 'sed', 'basename', 'uname']) {
    symlinkSync(await output('sh', ['-c', `command -v ${tool}`]), join(tools, tool));
  }
  // The files as they are now, whether committed or not.
  const files = await output('git', ['ls-files', '--cached', '--others', '--exclude-standard'], { cwd: ROOT });
  for (const file of files.split('\n')) {
    if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  }
  const commit = 'git init && git add . && git -c user.name=test -c user.email=test@example.org commit -m test';
  await run(repository, 'sh', ['-c', commit]);
});

async function clone(name) {
  await run(work, 'git', ['clone', repository, name]);
  return join(work, name);
}

/** Installs below a prefix of its own, and proves that the binaries, the kernels and the model came too. */
async function installGlobally(name, spec, path) {
  const prefix = join(work, name);
  await run(work, 'npm', ['install', '--global', '--prefix', prefix, spec], path);
  const folder = join(prefix, 'lib/node_modules/mywebcam');
  expect(lstatSync(folder).isDirectory()).toBe(true);
  await run(folder, 'npm', ['ls', '--global', '--all', '--prefix', prefix], path);
  await run(folder, 'node', ['-e', 'require("koffi").load("libc.so.6")']);
  await run(prefix, join(prefix, 'bin/mywebcam'), ['demo', '--seconds', '2', '--output', 'out']);
  expect(existsSync(join(prefix, 'out/monitor.png'))).toBe(true);
  const replay = ['replay', 'out/frames/*', '--objects', '--json'].join(' ');
  expect(await run(prefix, 'sh', ['-c', `bin/mywebcam ${replay}`])).toContain('"objects":[');
}

test('a fresh clone takes `npm install`, and its tarball installs globally', async () => {
  const folder = await clone('install');
  await run(folder, 'npm', ['install']);
  expect(await run(folder, 'node', ['dist/cli/main.js', '--help'])).toContain('Usage: mywebcam');
  expect(await run(folder, 'git', ['status', '--porcelain'])).toBe('');
  expect(existsSync(join(folder, 'model/nanodet.bin'))).toBe(false);
  const tarball = await run(folder, 'npm', ['pack', '--silent']);
  await installGlobally('from-tarball', join(folder, tarball.split('\n').at(-1)));
});

test('a fresh clone takes `npm start` first', async () => {
  // With --help it gets as far as the command, and does not go on to watch a camera that happens to be attached.
  expect(await run(await clone('start'), 'npm', ['start', '--', '--help'])).toMatch(/Usage: mywebcam (demo|watch)/);
});

test('a fresh clone takes `npm test` first', async () => {
  expect(await run(await clone('test'), 'npm', ['test', '--', 'test/cli/calibrate'])).toMatch(/Test Files.*1 passed/);
});

test.each(['10', '11'])('npm %s installs globally from a git URL', async (major) => {
  const npm = join(await fetchPackage(work, `npm@${major}`), 'bin/npm-cli.js');
  const first = join(work, `tools-${major}`);
  mkdirSync(first);
  chmodSync(npm, 0o755);
  symlinkSync(npm, join(first, 'npm'));
  const path = `${first}:${tools}`;
  expect(await run(work, 'npm', ['--version'], path)).toMatch(new RegExp(`^${major}\\.`));
  await installGlobally(`from-git-${major}`, `git+file://${repository}`, path);
});
