// The questions, on a real pseudo-terminal. test/system/set-up.test.js has what becomes of the answers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ROOT } from '../../src/base/package.ts';
import { needs } from '../support/needs.js';

const test = needs('script');
const [CTRL_C, CTRL_D] = ['\x03', '\x04'];

/** Types each reply once its question has been put. */
async function converse(replies, settings = { detector: 'mae', clips: false }, viewerIsOn = false) {
  const CODE = `import('${join(ROOT, 'dist/setup/install/first-questions.js')}')
    .then(({ askFirstQuestions }) => askFirstQuestions(${JSON.stringify(settings)}, ${viewerIsOn}))
    .then((answers) => console.log(JSON.stringify(answers)))`;
  const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, CODE };
  const child = spawn('script', ['--quiet', '--return', '--command', 'exec "$NODE" -e "$CODE"', '/dev/null'], { env });
  onTestFinished(() => child.kill('SIGKILL'));
  const closed = once(child, 'close');
  let screen = '';
  child.stdout.on('data', (text) => (screen += text));
  const questions = () => screen.match(/[A-Z].*\? \[y\/N\]/g) ?? [];
  for (const [i, reply] of replies.entries()) {
    await expect.poll(() => questions().length).toBeGreaterThan(i);
    child.stdin.write(reply);
  }
  const [status] = await closed;
  return { status, questions: questions(), answers: JSON.parse(/^\{.*/m.exec(screen)?.[0] ?? 'null') };
}

test('Enter keeps a default, and a question that is not understood is put again', async () => {
  const { questions, answers } = await converse(['perhaps\r', ' YES\r', '\r', 'y\r']);
  expect(questions.map((text) => /adaptive|clip|web page/.exec(text)[0])).toEqual([
    'adaptive',
    'adaptive',
    'clip',
    'web page',
  ]);
  expect(answers).toEqual({ detector: 'adaptive', viewer: true });
});

test('what is on already is not asked about', async () => {
  const { questions, answers } = await converse(['y\r'], { detector: 'adaptive', clips: false }, true);
  expect(questions).toHaveLength(1);
  expect(answers).toEqual({ clips: true });
});

test('Ctrl-D answers the rest with no', async () => {
  expect(await converse(['y\r', CTRL_D])).toMatchObject({ status: 0, answers: { detector: 'adaptive' } });
});

test('Ctrl-C takes back the answers so far', async () => {
  expect(await converse(['y\r', CTRL_C])).toMatchObject({ status: 130, answers: null });
});
