// An event log as a watcher that follows visitors writes it, with every time chosen by the test.
import { appendFileSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { dayOf, localTime } from '../../src/base/time.ts';
import { logPath, stampOf } from '../../src/store/names.ts';
import { plant } from './store.js';

const BOX = { x: 0.2, y: 0.2, width: 0.2, height: 0.5 };
export const PATH = [
  [0, 0.1, 0.9],
  [2.5, 0.4, 0.8],
];

/** Times are in seconds after `zeroMs`. */
export function visitLog(output, zeroMs = Date.now() - 100_000) {
  const at = (second) => localTime(zeroMs + 1000 * second);
  const pictureAt = (second) => plant(output, [zeroMs + 1000 * second])[0];
  let [seq, started, open] = [0];

  function saveState() {
    const state = { seq, open: open ? [{ record: open, from: zeroMs }] : [], troubles: [] };
    writeFileSync(join(output, 'state'), JSON.stringify(state));
    renameSync(join(output, 'state'), join(output, '.events.json'));
  }
  function append(line) {
    seq = Math.max(seq + 1, Date.now());
    const [record, log] = [{ ...line, v: 1, seq }, join(output, logPath(dayOf(line.start)))];
    mkdirSync(dirname(log), { recursive: true });
    appendFileSync(log, `${JSON.stringify(record)}\n`);
    return record;
  }

  return {
    at,
    pictureAt,
    /** Each of `stays` is [zone, entered, seconds, present]. */
    visitor(kind, from, to, { stays = [], present } = {}) {
      const zones = stays.map(([zone, time, seconds, present]) => {
        return { zone, time: at(time), picture: pictureAt(time), seconds, present };
      });
      return { kind, from: at(from), to: at(to), present, picture: pictureAt(from), zones, path: PATH };
    },
    /** The findings of an event with these visitors, whose motion touched these zones. */
    found(visitors, touched) {
      const firsts = visitors.filter((each) => each === visitors.find(({ kind }) => kind === each.kind));
      const objects = firsts.map(({ kind, from, picture }) => ({
        kind,
        confidence: 0.8,
        box: BOX,
        time: from,
        picture,
      }));
      const entered = touched?.map((zone) => ({ zone, time: at(0) }));
      return { objects, visitors, zones: touched, entered };
    },
    begin(second, more) {
      const event = { id: stampOf(zeroMs + 1000 * second), kind: 'motion', start: at(second) };
      started = append({ type: 'start', ...event, score: 900, picture: pictureAt(second), ...more });
      open = started;
      saveState();
      return event.id;
    },
    progress(findings) {
      open = { ...started, ...findings };
      saveState();
    },
    end(second, more) {
      const { score: peak, picture: best, ...event } = open;
      append({ ...event, type: 'end', end: at(second), peak, best, frames: [best], interrupted: false, ...more });
      open = undefined;
      saveState();
    },
    /** A whole event, whose findings come with its end. Returns its id. */
    event(from, to, { muted, ...findings } = {}) {
      const { objects, visitors, zones } = findings;
      const empty = { objects: objects && [], visitors: visitors && [], zones: zones && [], entered: zones && [] };
      const id = this.begin(from, { muted, ...empty });
      this.end(to, findings);
      return id;
    },
  };
}
