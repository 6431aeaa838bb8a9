// Compiles src/ to dist/, and each kernel file in assembly/ to dist/wasm/.
import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');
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
  execFileSync('npm', ['ci', '--include=dev', '--ignore-scripts'], { cwd: root, stdio: 'inherit' });
}

rmSync(join(root, 'dist'), { recursive: true, force: true });
for (const file of readdirSync(join(root, 'assembly')).filter((name) => name.endsWith('.ts'))) {
  run('asc', `assembly/${file}`, '--outFile', `dist/wasm/${file.replace(/\.ts$/, '.wasm')}`, ...KERNEL_FLAGS);
}
run('tsc');
const isStatic = (path) => !path.endsWith('.ts');
cpSync(join(root, 'src/viewer/page'), join(root, 'dist/viewer/page'), { recursive: true, filter: isStatic });
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
