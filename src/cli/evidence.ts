import { createInterface } from 'node:readline';
import { Command } from 'commander';
import { Fault, messageOf } from '../base/fault.ts';
import { counted, plainText } from '../base/text.ts';
import type { Found } from '../features/evidence/command.ts';
import { watchedSetups } from '../settings/which-camera.ts';
import { choiceOf, withExample, withSettings } from './shared/flags.ts';

const load = () => import('../features/evidence/command.ts');

export function keepCommand(): Command {
  const command = takingIds('keep', 'Keep events, whatever the limits on age and space say');
  return command.action(async (ids: string[]) => forEach(await find(command, ids), (await load()).keep));
}

export function unkeepCommand(): Command {
  const command = takingIds('unkeep', 'Let the limits delete these events again');
  return command.action(async (ids: string[]) => forEach(await find(command, ids), (await load()).unkeep));
}

export function deleteCommand(): Command {
  const command = takingIds('delete', 'Delete events for good, with every picture and video that shows them');
  return command.option('--yes', 'Do not ask first').action(async (ids: string[], { yes }: { yes?: boolean }) => {
    const { awaitDeletion, describeDeletion, OUT_OF_REACH, orderDeletion } = await load();
    const events = await find(command, ids);
    const descriptions: string[] = [];
    for (const event of events) descriptions.push(await describeDeletion(event));
    if (!yes && !(await isConfirmed(descriptions))) {
      process.exitCode = 1;
      return console.log('Nothing was deleted');
    }
    for (const event of events) await orderDeletion(event);
    await forEach(events, (event) => awaitDeletion(event, console.error)).finally(() => console.log(OUT_OF_REACH));
  });
}

function takingIds(name: string, description: string): Command {
  const command = new Command(name).description(description).argument('<id...>', 'As mywebcam events lists them');
  return withExample(withSettings(command, ['output']), `mywebcam ${name} 2026-12-21T14-03-27.512+0100`);
}

/** One camera's bad config does not keep the command from the others. */
async function find(command: Command, ids: readonly string[]): Promise<Found[]> {
  const setups = watchedSetups(choiceOf(command), ({ message }) => console.error(`Warning: ${plainText(message)}`));
  return (await load()).findEvents(ids, setups);
}

/** One event's trouble does not keep the command from the others. */
async function forEach(events: readonly Found[], act: (event: Found) => Promise<string>): Promise<void> {
  const errors: unknown[] = [];
  for (const event of events) await act(event).then(console.log, (error) => errors.push(error));
  if (errors.length > 0) throw new Fault(errors.map(messageOf).join(' · '));
}

async function isConfirmed(descriptions: readonly string[]): Promise<boolean> {
  if (!process.stdin.isTTY) throw new Fault('Nothing was deleted, since there is no terminal to ask on; add --yes');
  const prompt = `Delete ${counted(descriptions.length, 'event')} for good? [y/N] `;
  console.error(descriptions.join('\n'));
  const terminal = createInterface({ input: process.stdin, output: process.stderr, prompt });
  terminal.prompt();
  try {
    for await (const answer of terminal) return /^y(es)?$/i.test(answer.trim());
    return false;
  } finally {
    terminal.close();
  }
}
