// The Node that a package brings, since most distributions' own is too old.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { PACKAGED } from '../dist/setup/install/copy-program.js';
import { writeAtomicallySync } from '../dist/setup/install/steps.js';
import { CPUS } from './program.js';

/** An LTS release. To move on, take each `npm view node-linux-CPU@VERSION dist.integrity`. */
export const NODE_VERSION = '24.24.0';
const INTEGRITY = {
  amd64: 'sha512-xYN4A7XAcYxmqIBttSk7fqc+bJzsZoID7vOkRt0Q15P21Sjc9NdoOQWk94YYs8LQNaCUhN7P0Kz0quC7Q6+/TA==',
  arm64: 'sha512-pxQg6NSyNSbDkc/kp1M+AiVWL5piml+GwA7qVlho/cwdJ/7EHbxWGlyM4rnaDtsSN6opRIRQb3mt0tzoslDotQ==',
};

/** npm has no current build for ARMv7. */
export const bringsNode = (arch) => arch in INTEGRITY;

/** Puts Node and its licence into a package's tree or, where there is none to bring, a link to the system's. */
export function addNode(arch, tree) {
  const target = join(tree, PACKAGED.node);
  mkdirSync(dirname(target));
  chmodSync(dirname(target), 0o755);
  if (!bringsNode(arch)) return symlinkSync('../../../bin/node', target);
  const stage = mkdtempSync(join(tmpdir(), 'mywebcam-node-'));
  try {
    const spec = `node-linux-${CPUS[arch]}@${NODE_VERSION}`;
    const packed = execFileSync('npm', ['pack', '--silent', '--prefer-offline', spec], {
      cwd: stage,
      encoding: 'utf8',
    });
    const tarball = join(stage, packed.trim());
    if (`sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}` !== INTEGRITY[arch]) {
      throw new Error(`${spec} is not the file that packaging/node.js pins`);
    }
    execFileSync('tar', ['-xzf', tarball, 'package/bin/node', 'package/LICENSE'], { cwd: stage });
    writeAtomicallySync(target, readFileSync(join(stage, 'package/bin/node')), 0o755);
    writeAtomicallySync(join(tree, PACKAGED.root, 'NODE-LICENSE'), readFileSync(join(stage, 'package/LICENSE')));
  } finally {
    rmSync(stage, { recursive: true });
  }
}
