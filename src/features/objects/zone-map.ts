// Which zones a point of the upright picture lies in.
import { areaOf, paintArea } from '../../image/mask.ts';
import { type Box, type Size, sameSize } from '../../image/pixels.ts';
import type { Settings } from '../../settings/schema.ts';
import { footOf } from './boxes.ts';

const SIZE: Size = { width: 240, height: 180 };

export class ZoneMap {
  #made: { zones: Settings['zone']; frame: Size; marks: [name: string, Uint8Array][] } | undefined;

  /** `frame` is the upright size, in which zones count their pixels. */
  update(zones: Settings['zone'], frame: Size): void {
    if (this.#made?.zones === zones && sameSize(this.#made.frame, frame)) return;
    const marks = zones.map(({ name, points }): [string, Uint8Array] => [
      name,
      paintArea([areaOf([points])], frame, SIZE),
    ]);
    this.#made = { zones, frame, marks };
  }

  /** By where the visitor in this box stands. */
  zonesUnder(box: Box): string[] {
    const { x, y } = footOf(box);
    const cell = (share: number, side: number): number => Math.max(0, Math.min(side - 1, Math.ceil(share * side) - 1));
    const at = cell(y, SIZE.height) * SIZE.width + cell(x, SIZE.width);
    return [...new Set(this.#made?.marks.flatMap(([name, marks]) => (marks[at] ? name : [])))];
  }
}
