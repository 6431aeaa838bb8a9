import { Command, InvalidArgumentError } from 'commander';
import { clock } from '../base/clock.ts';
import { Fault, messageOf } from '../base/fault.ts';
import { KINDS, type Kind } from '../base/kinds.ts';
import { zoneName } from '../settings/areas.ts';
import { age, choice } from '../settings/values.ts';
import { watchedSetups } from '../settings/which-camera.ts';
import { choiceOf, parsedAs, withExample, withSettings } from './shared/flags.ts';

interface Flags {
  readonly since?: number;
  readonly only?: Kind[];
  readonly zone?: string[];
  readonly json?: boolean;
}

export function eventsCommand(): Command {
  const command = new Command('events')
    .description('List what happened, oldest first')
    .option('--since <when>', 'Only from this long ago, such as 2h, or from a date or time', parseSince)
    .option('--only <kinds>', 'Only those in which one of these was seen: person, vehicle, animal', parseKinds)
    .option('--zone <names>', 'Only those in one of these zones; with --only, where that visitor stood', parseZones)
    .option('--json', 'Print a JSON array');
  withSettings(command, ['output']);
  withExample(command, 'mywebcam events --since 2h --only person');

  return command.action(async ({ since, only, zone, json }: Flags) => {
    const { EventList } = await import('./shared/list-events.ts');
    const badConfigs: Fault[] = [];
    const setups = watchedSetups(choiceOf(command), (fault) => badConfigs.push(fault));
    const list = new EventList(setups, { fromMs: since, only, zones: zone });
    await (json ? list.printJson() : list.printTable());
    for (const warning of list.unknownZones) console.error(warning);
    const faults = [...badConfigs, ...list.faults.values()];
    if (faults.length > 0) throw new Fault(faults.map(messageOf).join(' · '));
  });
}

function parseKinds(text: string, earlier: Kind[] = []): Kind[] {
  return [...earlier, ...text.split(',').map((word) => parsedAs(choice(...KINDS))(word.trim()))];
}

function parseZones(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(',').map(parsedAs(zoneName))];
}

function parseSince(text: string): number {
  if (!/^\d{4}-/.test(text)) return clock.wallMs() - 1000 * parsedAs(age)(text);
  // A date alone would be read as UTC.
  const time = Date.parse(text.length === 10 ? `${text}T00:00` : text);
  if (Number.isNaN(time))
    throw new InvalidArgumentError('It must be a time such as 2h, 2026-12-21 or 2026-12-21T14:00');
  return time;
}
