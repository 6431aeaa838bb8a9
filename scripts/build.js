// Compiles src/ to dist/, and each kernel file in assembly/ to dist/wasm/.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, realpathSync, rmSync, unlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = resolve(fileURLToPath(new URL('..', import.meta.url)));
const run = (tool, ...args) =>
  execFileSync(join(root, 'node_modules/.bin', tool), args, { cwd: root, stdio: 'inherit' });

// The kernels work on memory that their caller lays out, so they need no allocator.
const KERNEL_FLAGS = [
  '-O3',
  '--enable',
  'simd',
  '--runtime',
  'stub',
  '--importMemory',
  '--noAssert',
  '--use',
  'abort=',
  // It warns of helpers that take vectors, though no kernel hands one to JavaScript.
  '--disableWarning',
  '112',
];

// On a fresh clone, `npm start` and `npm test` come here before anything is installed.
if (!existsSync(join(root, 'node_modules/.bin/tsc'))) {
  const here = ['--global=false', '--location=project', '--prefix', root, '--dry-run=false'];
  execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts', ...here], { cwd: root, stdio: ['ignore', 2, 2] });
}

// For `npm install -g GIT-URL`, npm prepares a temporary clone with an install of its own. That one inherits -g, and
// puts a link to the clone where the package is about to be unpacked, so the folder is put back here. It also deletes
// what was unpacked there already; package.json bundles one small dependency since npm then unpacks the others later.
if (process.env._PACOTE_NO_PREPARE_ && process.env.npm_config_global_prefix) {
  const target = join(process.env.npm_config_global_prefix, 'lib/node_modules/mywebcam');
  if (existsSync(target) && realpathSync(target) === root) {
    unlinkSync(target);
    mkdirSync(target);
  }
}

rmSync(join(root, 'dist'), { recursive: true, force: true });
for (const file of readdirSync(join(root, 'assembly')).filter((name) => name.endsWith('.ts'))) {
  run('asc', `assembly/${file}`, '--outFile', `dist/wasm/${file.replace(/\.ts$/, '.wasm')}`, ...KERNEL_FLAGS);
}
run('tsc');
const isStatic = (path) => !path.endsWith('.ts');
cpSync(join(root, 'src/viewer/page'), join(root, 'dist/viewer/page'), { recursive: true, filter: isStatic });
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
