// Compiles src/ to dist/, and each kernel file in assembly/ to dist/wasm/.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  unlinkSync,
} from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = resolve(fileURLToPath(new URL('..', import.meta.url)));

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

// That install runs no `prepack`, and must bring the model all the same. Should that fail, the status names the cure.
if (process.env._PACOTE_NO_PREPARE_)
  spawnSync(process.execPath, [join(root, 'scripts/model.js')], { stdio: 'inherit' });

/** Changes with anything that the kernels are made from. */
function kernelsFingerprint() {
  const sources = readdirSync(join(root, 'assembly'), { recursive: true }).filter((name) => name.endsWith('.ts'));
  const files = ['node_modules/assemblyscript/package.json', ...sources.sort().map((name) => `assembly/${name}`)];
  const contents = files.map((file) => [file, readFileSync(join(root, file), 'utf8')]);
  return createHash('sha256')
    .update(JSON.stringify([KERNEL_FLAGS, contents]))
    .digest('hex');
}

/** The folder of compiled kernels. They take most of a build's time, so they are kept until their sources change. */
async function compiledKernels() {
  const kept = join(root, 'build/kernels');
  const [current, partial] = [join(kept, kernelsFingerprint()), join(kept, 'partial')];
  if (existsSync(current)) return current;
  rmSync(kept, { recursive: true, force: true });
  const { main: asc } = await import('assemblyscript/asc');
  for (const file of readdirSync(join(root, 'assembly')).filter((name) => name.endsWith('.ts'))) {
    const output = join(partial, file.replace(/\.ts$/, '.wasm'));
    const args = [`assembly/${file}`, '--baseDir', root, '--outFile', output, ...KERNEL_FLAGS];
    const { error } = await asc(args, { stdout: process.stdout, stderr: process.stderr });
    if (error) throw error;
  }
  renameSync(partial, current);
  return current;
}

/** The viewer's page: a script and a style sheet for each of its two screens, and the other files as they are. */
async function buildPage() {
  const [source, outdir] = ['src', 'dist'].map((folder) => join(root, folder, 'viewer/page'));
  rmSync(outdir, { recursive: true, force: true });
  const { build } = await import('esbuild');
  const entryPoints = ['main.tsx', 'page.css', 'login.ts', 'login.css'].map((name) => join(source, name));
  const target = ['es2022', 'safari16', 'firefox115'];
  const banner = { js: `/*! Preact\n${readFileSync(join(root, 'node_modules/preact/LICENSE'), 'utf8')}*/` };
  await build({ entryPoints, outdir, target, banner, bundle: true, minify: true, format: 'esm', logLevel: 'warning' });
  for (const name of readdirSync(source).filter((each) => /\.(html|svg|png|webmanifest)$/.test(each)))
    cpSync(join(source, name), join(outdir, name));
}

rmSync(join(root, 'dist'), { recursive: true, force: true });
cpSync(await compiledKernels(), join(root, 'dist/wasm'), { recursive: true });
execFileSync(join(root, 'node_modules/.bin/tsc'), { cwd: root, stdio: 'inherit' });
await buildPage();
chmodSync(join(root, 'dist/cli/main.js'), 0o755);
