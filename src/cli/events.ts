import { Command, InvalidArgumentError } from 'commander';
import { clock } from '../base/clock.ts';
import { Fault, messageOf } from '../base/fault.ts';
import { KINDS, type Kind } from '../base/kinds.ts';
import { age, choice } from '../settings/values.ts';
import { watchedSetups } from '../settings/which-camera.ts';
import { choiceOf, parsedAs, withExample, withSettings } from './shared/flags.ts';

export function eventsCommand(): Command {
  const command = new Command('events')
    .description('List what happened, oldest first')
    .option('--since <when>', 'Only from this long ago, such as 2h, or from a date or time', parseSince)
    .option('--only <kinds>', 'Only those in which one of these was seen: person, vehicle, animal', parseKinds)
    .option('--json', 'Print a JSON array');
  withSettings(command, ['output']);
  withExample(command, 'mywebcam events --since 2h --only person');

  return command.action(async ({ since, only, json }: { since?: number; only?: Kind[]; json?: boolean }) => {
    const { EventList } = await import('./shared/list-events.ts');
    const badConfigs: Fault[] = [];
    const setups = watchedSetups(choiceOf(command), (fault) => badConfigs.push(fault));
    const list = new EventList(setups, { fromMs: since, only });
    await (json ? list.printJson() : list.printTable());
    const faults = [...badConfigs, ...list.faults.values()];
    if (faults.length > 0) throw new Fault(faults.map(messageOf).join(' · '));
  });
}

function parseKinds(text: string, earlier: Kind[] = []): Kind[] {
  return [...earlier, ...text.split(',').map((word) => parsedAs(choice(...KINDS))(word.trim()))];
}

function parseSince(text: string): number {
  if (!/^\d{4}-/.test(text)) return clock.wallMs() - 1000 * parsedAs(age)(text);
  // A date alone would be read as UTC.
  const time = Date.parse(text.length === 10 ? `${text}T00:00` : text);
  if (Number.isNaN(time))
    throw new InvalidArgumentError('It must be a time such as 2h, 2026-12-21 or 2026-12-21T14:00');
  return time;
}
