// A new password for the viewer, typed at a terminal or sent to standard input.
import { createInterface } from 'node:readline';
import { Fault } from '../base/fault.ts';

const SHORTEST = 8;
const LONGEST = 1024;
const LINE_END = /[\r\n]/;

/** Undefined if the input ends first. Throws a `Fault` for a password that will not do. */
export async function newPassword(): Promise<string | undefined> {
  const password = await (process.stdin.isTTY ? askTwice() : readLine());
  if (password === undefined) return undefined;
  if (password.length < SHORTEST) throw new Fault(`The password is too short; use ${SHORTEST} characters or more`);
  if (password.length > LONGEST) throw new Fault(`The password is too long; use ${LONGEST} characters or fewer`);
  return password;
}

/** Reading stops once the line is too long, since its end may never come. */
async function readLine(): Promise<string | undefined> {
  let text = '';
  for await (const chunk of process.stdin.setEncoding('utf8')) {
    text += chunk;
    if (text.length > LONGEST || LINE_END.test(text)) break;
  }
  return text === '' ? undefined : text.split(LINE_END)[0];
}

async function askTwice(): Promise<string | undefined> {
  if (process.stdin.readableEnded) return undefined;
  // With no output, nothing that is typed is shown.
  const reader = createInterface({ input: process.stdin, terminal: true, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string | undefined> => {
    process.stderr.write(prompt);
    const { value } = await lines.next();
    process.stderr.write('\n');
    return value;
  };
  try {
    const password = await ask('Password: ');
    const again = password === undefined ? undefined : await ask('Once more: ');
    if (again !== undefined && again !== password) throw new Fault('The two passwords differ; try again');
    return again;
  } finally {
    reader.close();
  }
}
