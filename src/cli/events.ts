import { Command } from 'commander';
import { Fault, messageOf } from '../base/fault.ts';
import { KINDS, type Kind } from '../base/kinds.ts';
import { zoneName } from '../settings/areas.ts';
import { choice } from '../settings/values.ts';
import { parseHours, parseSpan } from '../settings/when.ts';
import { watchedSetups } from '../settings/which-camera.ts';
import { choiceOf, parsedAs, withExample, withSettings, withSpan } from './shared/flags.ts';

interface Flags {
  readonly since?: string;
  readonly until?: string;
  readonly hours?: string;
  readonly only?: Kind[];
  readonly zone?: string[];
  readonly kept?: boolean;
  readonly json?: boolean;
}

export function eventsCommand(): Command {
  const command = withSpan(new Command('events').description('List what happened, oldest first'))
    .option('--hours <from-to>', 'Only in these hours of each day, such as 10:00-16:00 or 22:00-06:00')
    .option('--only <kinds>', 'Only those in which one of these was seen: person, vehicle, animal', parseKinds)
    .option('--zone <names>', 'Only those in one of these zones; with --only, where that visitor stood', parseZones)
    .option('--kept', 'Only those that are kept')
    .option('--json', 'Print a JSON array');
  withSettings(command, ['output']);
  withExample(command, 'mywebcam events --since 2h --only person', 'mywebcam events --since 7d --hours 10:00-16:00');

  return command.action(async ({ since, until, hours, only, zone, kept, json }: Flags) => {
    const times = {
      ...parseSpan({ since, until }, '--'),
      hours: hours === undefined ? undefined : parseHours(hours, '--'),
    };
    // Over a long list, V8 would grow its space for new objects, which hold nothing for long here.
    (await import('node:v8')).setFlagsFromString('--semi-space-growth-factor=1');
    const { EventList } = await import('./shared/list-events.ts');
    const badConfigs: Fault[] = [];
    const setups = watchedSetups(choiceOf(command), (fault) => badConfigs.push(fault));
    const list = new EventList(setups, { ...times, only, zones: zone, kept });
    await (json ? list.printJson() : list.printTable());
    for (const warning of [...(await list.wrongFolders()), ...list.unknownZones]) console.error(warning);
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
