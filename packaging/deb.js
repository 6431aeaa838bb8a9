// `npm run deb [-- ARCH...]`: builds build/mywebcam_VERSION_ARCH.deb from dist/, without root.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, lstatSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { ROOT, shipped } from '../dist/base/package.js';
import { program } from '../dist/cli/program.js';
import { instance } from '../dist/settings/installed-cameras.js';
import { configTemplate } from '../dist/settings/template.js';
import { PACKAGED } from '../dist/setup/install/copy-program.js';
import { writeAtomicallySync } from '../dist/setup/install/steps.js';
import { bashCompletion } from './completion.js';
import { manPage } from './manual.js';
import { addNode, bringsNode, NODE_VERSION } from './node.js';
import { CPUS, layOutProgram } from './program.js';

const { version, description } = JSON.parse(shipped('package.json'));
const { config } = instance();
const UNITS = readdirSync(join(ROOT, 'units')).filter((file) => /\.(service|socket|path|timer)$/.test(file));
const DATE = new Date(process.env.SOURCE_DATE_EPOCH ? process.env.SOURCE_DATE_EPOCH * 1000 : Date.now());
const FACTS = {
  VERSION: version,
  SUMMARY: description.replace(/^A /, '').split(':')[0],
  MAINTAINER: `${process.env.DEBFULLNAME ?? 'The mywebcam authors'} <${process.env.DEBEMAIL ?? 'nobody@mywebcam.invalid'}>`,
  DATE: DATE.toUTCString().replace('GMT', '+0000'),
  LICENSE: shipped('LICENSE').trim(),
  CONFIG: config,
  UNITS: UNITS.filter((unit) => !unit.includes('@')).join(' '),
  SERVICES: UNITS.filter((unit) => unit.endsWith('.service'))
    .map((unit) => `'${unit.replace('@', '@*')}'`)
    .join(' '),
};

/** A file of packaging/debian, with each @FACT@ filled in. */
const filled = (name, facts) =>
  shipped(`packaging/debian/${name}`).replace(/@([A-Z]+)@/g, (_, key) => ({ ...FACTS, ...facts })[key]);

const filesIn = (tree) =>
  readdirSync(tree, { recursive: true })
    .filter((file) => lstatSync(join(tree, file)).isFile())
    .sort();

function addSystemFiles(tree, modules) {
  const put = (path, text, mode) => writeAtomicallySync(join(tree, path), text, mode);
  const zipped = (text) => gzipSync(text, { level: 9 });
  for (const unit of UNITS) put(`usr/lib/systemd/system/${unit}`, shipped(`units/${unit}`));
  put('usr/lib/sysusers.d/mywebcam.conf', shipped('units/mywebcam.sysusers'));
  put(config, configTemplate(), 0o640);
  put('usr/share/man/man1/mywebcam.1.gz', zipped(manPage(program(), DATE)));
  put('usr/share/bash-completion/completions/mywebcam', bashCompletion(program()));
  put('usr/share/doc/mywebcam/copyright', filled('copyright', { MODULES: modules.join('\n') }));
  put('usr/share/doc/mywebcam/changelog.gz', zipped(filled('changelog')));
  put('usr/share/lintian/overrides/mywebcam', filled('lintian-overrides'));
  put('usr/bin/mywebcam', `#!/bin/sh\nexec ${PACKAGED.node} ${PACKAGED.root}/dist/cli/main.js "$@"\n`, 0o755);
}

function addControlFiles(tree, arch) {
  const put = (name, text, mode) => writeAtomicallySync(join(tree, 'DEBIAN', name), text, mode);
  const files = filesIn(tree).map((path) => ({ path, bytes: readFileSync(join(tree, path)) }));
  const sums = files
    .filter(({ path }) => `/${path}` !== config)
    .map(({ path, bytes }) => `${createHash('md5').update(bytes).digest('hex')}  ${path}\n`);
  const size = files.reduce((sum, { bytes }) => sum + Math.ceil(bytes.length / 1024), 0);
  const node = bringsNode(arch) ? '' : 'nodejs (>= 20.10), ';
  put('control', filled('control', { ARCH: arch, NODE: node, SIZE: size, GLIBC: newestGlibc(files) }));
  put('md5sums', sums.join(''));
  put('conffiles', `${config}\n`);
  for (const script of ['postinst', 'prerm', 'postrm']) put(script, filled(script), 0o755);
}

/** The binaries come ready-made, and each architecture's were built against another glibc. */
function newestGlibc(files) {
  const binaries = files.filter(({ bytes }) => bytes.toString('latin1', 0, 4) === '\x7fELF');
  const wanted = binaries.flatMap(({ bytes }) => [...bytes.toString('latin1').matchAll(/\0GLIBC_2\.(\d+)/g)]);
  return `2.${Math.max(...wanted.map(([, minor]) => Number(minor)))}`;
}

function buildDeb(arch) {
  const tree = mkdtempSync(join(tmpdir(), 'mywebcam-deb-'));
  const deb = join(ROOT, 'build', `mywebcam_${version}_${arch}.deb`);
  try {
    chmodSync(tree, 0o755);
    const modules = layOutProgram(arch, join(tree, PACKAGED.root));
    const node = `  Node.js ${NODE_VERSION}, in ${PACKAGED.node}: MIT and others; see ${PACKAGED.root}/NODE-LICENSE`;
    addSystemFiles(tree, bringsNode(arch) ? [...modules, node] : modules);
    addNode(arch, tree);
    addControlFiles(tree, arch);
    mkdirSync(join(ROOT, 'build'), { recursive: true });
    execFileSync('dpkg-deb', ['--root-owner-group', '-Zxz', '-z2', '--build', tree, deb], { stdio: 'inherit' });
  } finally {
    rmSync(tree, { recursive: true });
  }
}

execFileSync(process.execPath, [join(ROOT, 'scripts/model.js')], { stdio: 'inherit' });
const wanted = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CPUS);
const unknown = wanted.find((arch) => !Object.hasOwn(CPUS, arch));
if (unknown) {
  console.error(`There is no package for ${unknown}; choose from ${Object.keys(CPUS).join(', ')}`);
  process.exit(2);
}
for (const arch of wanted) buildDeb(arch);
