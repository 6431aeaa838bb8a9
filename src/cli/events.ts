import { join } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';
import { clock } from '../base/clock.ts';
import { Fault, reasonOf } from '../base/fault.ts';
import { KINDS, type Kind } from '../base/kinds.ts';
import { age, choice } from '../settings/values.ts';
import { watchedSetups } from '../settings/which-camera.ts';
import type { Event } from '../store/events/read-log.ts';
import { choiceOf, parsedAs, withExample, withSettings } from './shared/flags.ts';
import { printTable } from './shared/table.ts';

type Listed = Event & { readonly name: string | null; readonly output: string };

export function eventsCommand(): Command {
  const command = new Command('events')
    .description('List what happened, oldest first')
    .option('--since <when>', 'Only from this long ago, such as 2h, or from a date or time', parseSince)
    .option('--only <kinds>', 'Only those in which one of these was seen: person, vehicle, animal', parseKinds)
    .option('--json', 'Print a JSON array');
  withSettings(command, ['output']);
  withExample(command, 'mywebcam events --since 2h --only person');

  return command.action(async ({ since, only, json }: { since?: number; only?: Kind[]; json?: boolean }) => {
    const { eventsSince } = await import('../store/events/read-log.ts');
    const setups = watchedSetups(choiceOf(command));
    const events: Listed[] = [];
    for (const { output, service } of setups) {
      try {
        for await (const event of eventsSince(output, since)) {
          if (only && !event.objects?.some(({ kind }) => only.includes(kind))) continue;
          events.push({ name: service?.name ?? null, output, ...event });
        }
      } catch (error) {
        throw new Fault(`Cannot read the events in ${output}: ${reasonOf(error)}; join the group video, or use sudo`);
      }
    }
    events.sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
    if (json) console.log(JSON.stringify(events));
    else if (events.length === 0)
      console.log(`No ${only ? 'such ' : ''}events in ${setups.map(({ output }) => output).join(' or ')}`);
    else {
      const zoned = events.some(({ zones }) => zones);
      const heads = ['START', 'KIND', 'LENGTH', 'PEAK', 'FRAMES', ...(zoned ? ['ZONES'] : []), 'BEST PICTURE'];
      printTable(
        heads,
        events.map((event) => row(event, zoned)),
      );
    }
  });
}

function row(
  { name, output, start, end, peak, frames, best, objects = [], ...event }: Listed,
  zoned: boolean,
): string[] {
  const seen = [...objects.map(({ kind }) => kind), ...(event.unchecked ? ['unchecked'] : [])];
  const kind = seen.length > 0 ? `${event.kind}: ${seen.join(', ')}` : event.kind;
  return [
    start.slice(0, 19).replace('T', ' '),
    name ? `${kind} (${name})` : kind,
    end ? `${Math.round((Date.parse(end) - Date.parse(start)) / 1000)} s` : 'open',
    String(Math.round(peak)),
    String(frames.length),
    ...(zoned ? [event.zones?.join(', ') || '-'] : []),
    best ? join(output, best) : '-',
  ];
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
