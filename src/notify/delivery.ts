// Carries one camera's events to one target, in order. Each has its own position, so none holds up another.
import { clock } from '../base/clock.ts';
import { reasonOf } from '../base/fault.ts';
import { listsEveryVisitor } from '../store/reader.ts';
import { type CameraPoller, LineSearch, type LogSpan, type Snapshot } from './camera-poller.ts';
import { Cooldown } from './cooldown.ts';
import { isAlarm, type Message, messageNow, subjectOf } from './message.ts';
import { MotionFilter } from './motion-filter.ts';
import { standsForEvent } from './outcomes.ts';
import type { Route } from './plan.ts';
import { type Position, type PositionFile, RECENT_MS } from './position.ts';
import { Sensors } from './presence.ts';
import type { Retries } from './retries.ts';
import { TargetSender } from './target-sender.ts';

const NO_LINES: LogSpan = { messages: [] };

export class Delivery {
  readonly retries: Retries;
  #route: Route;
  readonly #poller: CameraPoller;
  readonly #file: PositionFile;
  readonly #sensors = new Sensors();
  #unreadable: string | undefined;
  readonly #search = new LineSearch();

  constructor(route: Route, poller: CameraPoller, retries: Retries, file: PositionFile) {
    this.retries = retries;
    this.#route = route;
    this.#poller = poller;
    this.#file = file;
  }

  get key(): string {
    return this.#route.key;
  }

  get problems(): (string | undefined)[] {
    return [needsObjects(this.#route), this.#unreadable, this.#file.problem, this.retries.warning];
  }

  /** Its filters and cool-down apply from the next poll on, and the rest at once. */
  setRoute(route: Route): void {
    this.#route = route;
    this.retries.setRoute(route);
  }

  async run(stop: AbortSignal): Promise<void> {
    const position = await this.#file.load();
    try {
      for (;;) {
        await this.#file.save(position);
        await this.#round(position, await this.#poller.next(stop));
        await this.#file.save(position);
        await this.#sender(position).sendWaiting();
      }
    } catch (error) {
      if (!stop.aborted) throw error;
    }
  }

  /** Made for each use from the present route, since all its state is in the position. */
  #sender(position: Position): TargetSender {
    return new TargetSender(this.#route, this.retries, position);
  }

  /** The position is saved only after what it covers has been sent, so a crash repeats a message and loses none. */
  async #round(position: Position, snapshot: Snapshot): Promise<void> {
    const cooldown = new Cooldown(this.#route.cooldown, position.cooling, this.retries.logHeldBack);
    const filter = new MotionFilter(this.#route, position.followed, this.retries.logHeldBack);
    const send = async (messages: Message[]): Promise<void> => {
      const { on } = this.#route;
      for (const message of messages) {
        if (!on || on.includes(message.event)) await this.#sender(position).send(message);
        else if (standsForEvent(message, on)) this.retries.logHeldBack(message, 'on');
      }
    };
    const raise = async (messages: Message[]): Promise<void> => {
      for (const message of messages) this.#sender(position).count(message);
      await send(messages.flatMap((each) => cooldown.admit(each)));
    };
    const take = async (message: Message): Promise<void> => {
      const [subject = '', alarm] = [subjectOf(message), isAlarm(message)];
      // Disk trouble is reported twice: by the watcher at once, and by the log when that can be written again.
      if (subject !== 'disk' || position.alarms.disk !== alarm) await raise(filter.admit(message));
      position.alarms[subject] = alarm;
      position.seq = message.seq ?? position.seq;
      // An outbox sends nothing before the round is over, so a long backlog costs it one write.
      if (!this.#route.forPeople) await this.#file.save(position);
    };

    const { messages, lastSeq } = await this.#news(position, snapshot);
    for (const message of messages) await take(message);
    position.seq = lastSeq ?? position.seq;
    // Delivery takes time, so only a poll that found nothing new speaks for the present.
    if (messages.length > 0) return;

    const { status, unresponsive, diskIsWell, open } = snapshot;
    // An event is in the state before its start line is in the log, and still there just after its end line.
    const going = open?.seq !== undefined && open.seq <= (position.seq ?? 0) && position.alarms.motion !== false;
    const alarms = going ? await this.#alarmsFor(open, filter) : [];
    await raise(alarms);
    const { camera } = this.#poller;
    const trouble = status?.problems.disk;
    if (trouble && !position.alarms.disk) await take(messageNow('disk-trouble', camera, trouble));
    if (diskIsWell && position.alarms.disk) await take(messageNow('disk-ok', camera, 'The disk takes pictures again'));
    const copies = this.#poller.copyNews?.();
    if (copies && copies.isTrouble !== (position.alarms.copy ?? false)) {
      await take(messageNow(copies.isTrouble ? 'copy-trouble' : 'copy-ok', camera, copies.text));
    }
    const late = cooldown.due(clock.wallMs());
    await send(late);
    if (alarms.length + late.length > 0) await this.#file.save(position);
    await this.#sender(position).sendDaily(snapshot);
    // A watcher that was killed logs no end, and neither can one without a disk.
    const unlogged = !status || (trouble !== undefined && !status.motion);
    const silenced = (status?.muted || open?.muted) && !this.#route['when-muted'];
    const moving = !unlogged && !silenced && (position.alarms.motion ?? status.motion);
    if (unlogged || silenced || !status.armed) this.#sensors.clear();
    const presence = this.#sensors.read(moving ? open : undefined, clock.monotonicMs(), this.#route.camera.zones);
    await this.retries.show({ status, unresponsive, motion: moving && filter.isPassing, ...presence });
  }

  /** Where visitors are not followed, `stay` needs the length of the motion so far, which only its pictures tell. */
  async #alarmsFor(open: Message, filter: MotionFilter): Promise<Message[]> {
    if (filter.waitsForName(open, clock.wallMs())) return [];
    const alarms = filter.update(open);
    const [{ stay }, startMs] = [this.#route, Date.parse(open.time)];
    const mayHaveLasted = stay && clock.wallMs() - startMs >= 1000 * stay;
    if (!mayHaveLasted || listsEveryVisitor(open) || !filter.waitsForStay(open)) return alarms;
    // Pictures may be named for the future, after the clock was set back.
    const lastMs = Math.min(await this.#poller.newestPictureMs(), clock.wallMs());
    return filter.update({ ...open, seconds: (lastMs - startMs) / 1000 });
  }

  async #news(position: Position, { seq }: Snapshot): Promise<LogSpan> {
    if (seq === undefined || !this.#search.isDue(seq)) return NO_LINES;
    try {
      // A log that is behind the position is another log, as after a change of drive.
      if (position.seq !== undefined && position.seq > seq) position.since = clock.wallMs() - RECENT_MS;
      if (position.seq === undefined || position.seq > seq) await this.#begin(position, seq);
      const news = await this.#poller.between(position.seq ?? seq, seq);
      this.#unreadable = undefined;
      return news;
    } catch (error) {
      this.#unreadable = `Cannot read an event log in ${this.#poller.camera.output}: ${reasonOf(error)}`;
      return NO_LINES;
    }
  }

  /** A seq is at least the time of its writing, but runs ahead after a clock has, so the lines' own times decide. */
  async #begin(position: Position, latest: number): Promise<void> {
    const earliest = Math.min(position.since, latest);
    const isOld = ({ time }: Message): boolean =>
      Date.parse(time) < position.since || Date.parse(time) > clock.wallMs() + RECENT_MS;
    position.seq = (await this.#poller.between(earliest, latest)).messages.findLast(isOld)?.seq ?? earliest;
    await this.#file.save(position);
  }
}

function needsObjects({ only, stay, camera, label }: Route): string | undefined {
  if (camera.objects) return undefined;
  if (stay) return `${label} is told of any motion that lasts long enough, because its "stay" needs objects = true`;
  return only && `${label} is told of all motion, because its "only" needs objects = true`;
}
