// How much room the kept events take, and whether they are crowding out new ones.
import { clock } from '../../base/clock.ts';
import { formatBytes } from '../../base/text.ts';
import { HOUR_MS, MINUTE_MS } from '../../base/time.ts';
import { type Amount, addTo } from '../disk/output-folder.ts';
import { Kept } from '../evidence/kept.ts';
import { touches } from '../evidence/spans.ts';
import { entriesOf, listDays, sizeOf } from '../listing.ts';
import { mediaPath, RECORDING, recordingPath } from '../names.ts';
import { segmentEntries } from '../read/recording.ts';

/** The status warns once kept events take this share of the room. */
const CROWDED_SHARE = 0.5;
/** They are measured again after this long, since an open event grows and files can be removed by hand. */
const MEASURE_EVERY_MS = { open: MINUTE_MS, over: HOUR_MS };
const CURE = 'export those that you need, then mywebcam unkeep them';

export class KeptRoom {
  /** Their pictures and clips. */
  amount: Amount = { bytes: 0, files: 0 };
  warning: string | undefined;
  readonly #root: string;
  #recordingBytes = 0;
  #measured = { kept: new Kept(), untilMs: Infinity };

  constructor(root: string) {
    this.#root = root;
  }

  /** Does nothing unless they may have changed. */
  async measure(kept: Kept): Promise<void> {
    if (kept === this.#measured.kept && clock.monotonicMs() < this.#measured.untilMs) return;
    [this.amount, this.#recordingBytes] = [await filesOf(this.#root, kept), await recordingBytesOf(this.#root, kept)];
    const everyMs = MEASURE_EVERY_MS[kept.events.some(({ isOpen }) => isOpen) ? 'open' : 'over'];
    this.#measured = { kept, untilMs: clock.monotonicMs() + everyMs };
  }

  /** `spareBytes` is the free space above min-free. `archiveBytes` is asked only where that alone is not ample. */
  async judge(maxSizeBytes: number, spareBytes: number, archiveBytes: () => Promise<number>): Promise<void> {
    const bytes = this.amount.bytes + this.#recordingBytes;
    const crowds = (roomBytes: number): boolean => bytes > 0 && bytes > CROWDED_SHARE * roomBytes;
    const taken = `Kept events take ${formatBytes(bytes)}`;
    // Zero or less where other files have taken all the room, which no unkeeping would cure.
    const diskBytes = crowds(spareBytes + bytes) ? spareBytes + (await archiveBytes()) : Infinity;
    if (crowds(maxSizeBytes))
      this.warning = `${taken} of max-size (${formatBytes(maxSizeBytes)}); raise it, or ${CURE}`;
    else if (diskBytes > 0 && crowds(diskBytes))
      this.warning = `${taken} of the ${formatBytes(diskBytes)} that the disk has room for; free some space, or ${CURE}`;
    else this.warning = undefined;
  }
}

async function filesOf(root: string, kept: Kept): Promise<Amount> {
  const total = { bytes: 0, files: 0 };
  for (const day of kept.events.length > 0 ? await listDays(root) : []) {
    if (kept.around(day).length === 0) continue;
    for await (const { name, time } of entriesOf(root, day)) {
      if (kept.holds(name, time)) addTo(total, { bytes: await sizeOf(root, mediaPath(name)), files: 1 });
    }
  }
  return total;
}

/** A file is taken to last until the next begins, or for a minute. */
async function recordingBytesOf(root: string, kept: Kept): Promise<number> {
  const stretches = kept.recording;
  let bytes = 0;
  for (const day of stretches.length > 0 ? await listDays(root, RECORDING) : []) {
    const entries = kept.around(day).length > 0 ? await segmentEntries(root, day) : [];
    for (const [i, { name, time }] of entries.entries()) {
      const toMs = Math.min(entries[i + 1]?.time ?? Infinity, time + MINUTE_MS);
      if (touches(stretches, time, toMs)) bytes += await sizeOf(root, recordingPath(name));
    }
  }
  return bytes;
}
