import { spawnSync } from 'node:child_process';
import { expect } from 'vitest';
import { REQUESTS, requestCode, structs, V4L2 } from '../../src/capture/v4l2/abi.ts';
import { needs } from '../support/needs.js';

/** C that compiles only if every size, offset, request and constant of ours is the header's. */
function assertions(word) {
  const layouts = structs(word);
  const facts = [
    ...Object.entries(layouts).flatMap(([name, { size, at }]) =>
      name === 'int'
        ? []
        : [
            [`sizeof(struct ${name})`, size],
            ...Object.entries(at).map(([field, offset]) => [`offsetof(struct ${name}, ${field})`, offset]),
          ],
    ),
    ...Object.keys(REQUESTS).map((request) => [`VIDIOC_${request}`, requestCode(request, layouts)]),
    ...Object.entries(V4L2).map(([name, value]) => [`V4L2_${name}`, value]),
  ];
  const lines = facts.map(([theirs, ours]) => `_Static_assert(${theirs} == ${ours}u, "${theirs}");`);
  return ['#include <stddef.h>', '#include <linux/videodev2.h>', ...lines].join('\n');
}

// Newer distributions default to a 64-bit time on armhf. The kernel takes both, and ours is the one that all take.
const compile = (compiler, word) =>
  spawnSync(compiler, ['-U_TIME_BITS', '-fsyntax-only', '-x', 'c', '-'], { input: assertions(word), encoding: 'utf8' });

for (const [compiler, word] of [
  ['x86_64-linux-gnu-gcc', 8],
  ['aarch64-linux-gnu-gcc', 8],
  ['arm-linux-gnueabihf-gcc', 4],
]) {
  needs(compiler)(`layouts match linux/videodev2.h under ${compiler}, and those of the other word size do not`, () => {
    expect(compile(compiler, word)).toMatchObject({ status: 0, stderr: '' });
    expect(compile(compiler, 12 - word).stderr).toContain('sizeof(struct v4l2_buffer)');
  });
}
