// Prints the events of several cameras as one list, oldest first, without holding the list in memory.
import { once } from 'node:events';
import { join } from 'node:path';
import { Fault, reasonOf } from '../../base/fault.ts';
import { plainText } from '../../base/text.ts';
import type { Setup } from '../../settings/which-camera.ts';
import { type EventRange, type EventSummary, matches, StoreReader, type Wanted } from '../../store/reader.ts';
import { folderAboveHint } from './folder-above.ts';
import { Columns } from './table.ts';

const HEADINGS = ['START', 'KIND', 'LENGTH', 'PEAK', 'FRAMES', 'ZONES', 'ID', 'BEST PICTURE'];
const WRITE_CHARACTERS = 65_536;

export type EventQuery = EventRange & Wanted;

type AnyEvent = Pick<EventSummary, 'start' | 'objects' | 'zones' | 'visitors' | 'unchecked'>;
type Listed<T> = T & { readonly name: string | null; readonly output: string };

export class EventList {
  /** Why a camera's events are missing from the list, by its output folder. */
  readonly faults = new Map<string, Fault>();
  readonly #setups: readonly Setup[];
  readonly #query: EventQuery;
  /** The zones in the configs, and in the events read so far. */
  readonly #knownZones: Set<string>;
  #unwritten = '';

  constructor(setups: readonly Setup[], query: EventQuery) {
    this.#setups = setups;
    this.#query = query;
    this.#knownZones = new Set(setups.flatMap(({ settings }) => settings.zone.map(({ name }) => name)));
  }

  /** A sentence for each zone that was asked for and does not exist. Only the log knows former zones, so print first. */
  get unknownZones(): string[] {
    const known = [...this.#knownZones].join(', ');
    const hint = known ? `the zones are: ${known}` : 'add a [[zone]] to the config';
    return (this.#query.zones ?? [])
      .filter((zone) => !this.#knownZones.has(zone))
      .map((zone) => plainText(`There is no zone "${zone}" in the config or in these events; ${hint}`));
  }

  /** A sentence for each output that is the folder above the one that was meant. */
  async wrongFolders(): Promise<string[]> {
    const hints = await Promise.all(this.#readable.map(({ output }) => folderAboveHint(output)));
    return hints.filter((hint) => hint !== undefined);
  }

  async printJson(): Promise<void> {
    let count = 0;
    for await (const event of this.#merged((reader) => reader.events(this.#query))) {
      await this.#write(`${count++ ? ',' : '['}${JSON.stringify(event)}`);
    }
    if (count > 0 || this.#readable.length > 0) await this.#write(count ? ']\n' : '[]\n', true);
  }

  /** Reads the logs twice: for the widths of the columns, and then for the rows. */
  async printTable(): Promise<void> {
    const events = (): AsyncGenerator<Listed<EventSummary>> => this.#merged((reader) => reader.summaries(this.#query));
    const columns = new Columns();
    columns.measure(HEADINGS);
    let [count, hasZones] = [0, false];
    for await (const event of events()) {
      columns.measure(rowOf(event));
      count++;
      hasZones ||= event.zones !== undefined;
    }
    if (count === 0) {
      const folders = this.#readable.map(({ output }) => output).join(' or ');
      const { only, zones, hours, kept } = this.#query;
      if (folders) console.log(`No ${only || zones || hours || kept ? 'such ' : ''}events in ${folders}`);
      return;
    }
    const omitted = hasZones ? undefined : HEADINGS.indexOf('ZONES');
    await this.#write(columns.format(HEADINGS, omitted));
    for await (const event of events()) await this.#write(`\n${columns.format(rowOf(event), omitted)}`);
    await this.#write('\n', true);
  }

  get #readable(): Setup[] {
    return this.#setups.filter(({ output }) => !this.faults.has(output));
  }

  /** Events that started at the same time come in the order of their cameras. */
  async *#merged<T extends AnyEvent>(read: (reader: StoreReader) => AsyncIterable<T>): AsyncGenerator<Listed<T>> {
    const sources = this.#setups.map((setup) => this.#eventsOf(setup, read));
    const heads = await Promise.all(sources.map((source) => source.next()));
    for (;;) {
      const starts = heads.map((head) => (head.done ? Infinity : Date.parse(head.value.start)));
      const earliest = starts.indexOf(Math.min(...starts));
      const [head, source] = [heads[earliest], sources[earliest]];
      if (!head || !source || head.done) return;
      yield head.value;
      heads[earliest] = await source.next();
    }
  }

  async *#eventsOf<T extends AnyEvent>(
    { output, service }: Setup,
    read: (reader: StoreReader) => AsyncIterable<T>,
  ): AsyncGenerator<Listed<T>> {
    try {
      for await (const event of read(new StoreReader(output))) {
        for (const zone of zonesIn(event)) this.#knownZones.add(zone);
        if (matches(event, this.#query)) yield { name: service?.name ?? null, output, ...event };
      }
    } catch (error) {
      const message = `Cannot read the events in ${output}: ${reasonOf(error)}; join the group video, or use sudo`;
      this.faults.set(output, new Fault(message));
    }
  }

  /** Waits for a slow pipe, which would otherwise make Node buffer the whole list. */
  async #write(text: string, isLast = false): Promise<void> {
    this.#unwritten += text;
    if (!isLast && this.#unwritten.length < WRITE_CHARACTERS) return;
    const hasRoom = process.stdout.write(this.#unwritten);
    this.#unwritten = '';
    if (!hasRoom) await once(process.stdout, 'drain');
  }
}

/** Those that the motion touched, and those that a visitor stood in. */
function zonesIn({ zones = [], visitors = [] }: AnyEvent): string[] {
  return [...new Set([...zones, ...visitors.flatMap((visitor) => visitor.zones.map(({ zone }) => zone))])];
}

function rowOf(event: Listed<EventSummary>): string[] {
  const { name, output, start, end, peak, frameCount, best, objects = [] } = event;
  const seen = [...objects.map(({ kind }) => kind), ...(event.unchecked ? ['unchecked'] : [])];
  const what = `${event.kept ? 'kept ' : ''}${event.muted ? 'muted ' : ''}${event.kind}`;
  const kind = seen.length > 0 ? `${what}: ${seen.join(', ')}` : what;
  return [
    start.slice(0, 19).replace('T', ' '),
    name ? `${kind} (${name})` : kind,
    end ? `${Math.round((Date.parse(end) - Date.parse(start)) / 1000)} s` : 'open',
    String(Math.round(peak)),
    String(frameCount),
    zonesIn(event).join(', ') || '-',
    event.id,
    best ? join(output, best) : '-',
  ];
}
