// Questions for the person at the terminal. Each gives undefined if the input ends first.
import { createInterface } from 'node:readline';

export async function askFor(prompt: string, { hidden = false } = {}): Promise<string | undefined> {
  if (process.stdin.readableEnded) return undefined;
  // With `terminal` and no output, nothing that is typed is shown. Without it, the terminal edits the line.
  const input = createInterface({ input: process.stdin, terminal: hidden, historySize: 0 });
  process.stdout.write(prompt);
  try {
    const { done, value } = await input[Symbol.asyncIterator]().next();
    if (done || hidden) console.log();
    return value;
  } finally {
    input.close();
  }
}

/** Asks until the answer is from 1 to `most`. */
export async function askForNumber(question: string, most: number): Promise<number | undefined> {
  for (;;) {
    const answer = await askFor(`${question} (1-${most})? `);
    if (answer === undefined) return undefined;
    const number = Number(answer);
    if (Number.isInteger(number) && number >= 1 && number <= most) return number;
  }
}

export async function pickFrom<T>(
  heading: string,
  choices: readonly T[],
  describe: (choice: T) => string,
): Promise<T | undefined> {
  console.log([heading, ...choices.map((choice, i) => `  ${i + 1}  ${describe(choice)}`)].join('\n'));
  const number = await askForNumber('Which one', choices.length);
  return number === undefined ? undefined : choices[number - 1];
}
