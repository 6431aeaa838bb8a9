// What an owner is asked at the end of a camera's first install. Enter keeps each default.
import { createInterface } from 'node:readline';
import type { Settings } from '../../settings/schema.ts';

interface Answers {
  readonly detector?: 'adaptive';
  readonly clips?: true;
  readonly viewer?: true;
}

/** Leaves out what is on already. The end of the input answers the rest with no. */
export async function askFirstQuestions({ detector, clips }: Settings, viewerIsOn: boolean): Promise<Answers> {
  const questions: [isOpen: boolean, text: string, yes: Answers][] = [
    [detector === 'mae', 'Use the adaptive detector, which ignores light and leaves?', { detector: 'adaptive' }],
    [!clips, 'Also make a video clip of each event?', { clips: true }],
    [!viewerIsOn, 'Show the pictures on a web page?', { viewer: true }],
  ];
  const answers: Answers = {};
  console.log();
  for (const [isOpen, text, yes] of questions) if (isOpen && (await confirm(text))) Object.assign(answers, yes);
  return answers;
}

/** Asks until the answer is yes or no. Enter and the end of the input are no. */
export async function confirm(question: string): Promise<boolean> {
  if (process.stdin.readableEnded) return false;
  // The terminal is left to edit the line, so that Ctrl-C ends the program and is not taken for an answer.
  const input = createInterface({ input: process.stdin, terminal: false });
  try {
    return await isYes(question, input[Symbol.asyncIterator]());
  } finally {
    input.close();
  }
}

async function isYes(question: string, lines: AsyncIterator<string>): Promise<boolean> {
  for (;;) {
    process.stdout.write(`${question} [y/N] `);
    const { done, value } = await lines.next();
    if (done) console.log();
    const answer = done ? '' : value.trim();
    if (/^(y|yes|n|no|)$/i.test(answer)) return /^y/i.test(answer);
  }
}
