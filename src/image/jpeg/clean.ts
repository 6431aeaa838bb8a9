import { DamagedFrame } from '../../base/fault.ts';
import type { Jpeg } from '../frame.ts';
import { exactScan } from './scan.ts';
import { EOI_BYTES, isMetadata, type Layout, MARKER } from './segments.ts';
import { STANDARD_TABLES } from './tables.ts';

const SOI_BYTES = Buffer.from([0xff, MARKER.SOI]);

/** Makes a standard JPEG of a camera's frame without re-encoding it. Each result is valid until the next call. */
export class JpegCleaner {
  #buffer = Buffer.alloc(0);

  /**
   * Repairs the markers and tables, and leaves the scan unchecked. That is enough if a decoder then gives no warning.
   */
  rewrap(data: Buffer, layout: Layout): Jpeg {
    const { segments, width, height } = layout;
    if (!layout.ended) throw new DamagedFrame('truncated JPEG');
    const seamless = segments.every(({ start }, i) => start === (segments[i - 1]?.end ?? SOI_BYTES.length));
    if (seamless && data[0] === 0xff && data[1] === MARKER.SOI && hasTables(layout)) {
      const end = segments.at(-1)?.end ?? 0;
      if (data[end + 1] === MARKER.EOI) return { format: 'MJPEG', width, height, data: data.subarray(0, end + 2) };
    }
    return this.#assemble(
      layout,
      segments.map(({ start, end }) => data.subarray(start, end)),
    );
  }

  /** Also checks the scan block by block and drops its spare bytes, and any metadata that a decoder might dislike. */
  rebuild(data: Buffer, layout: Layout): Jpeg {
    if (!layout.singleScan) return this.rewrap(data, layout);
    const pieces = layout.segments.flatMap((segment) => {
      if (segment.marker === MARKER.SOS) return exactScan(data, layout, segment);
      const needed = !isMetadata(segment.marker) || segment.marker === MARKER.APP14;
      return needed ? [data.subarray(segment.start, segment.end)] : [];
    });
    return this.#assemble(layout, pieces);
  }

  #assemble(layout: Layout, pieces: Buffer[]): Jpeg {
    if (!hasTables(layout)) {
      pieces.splice(
        pieces.findIndex((piece) => piece[1] === MARKER.SOS),
        0,
        STANDARD_TABLES,
      );
    }
    const all = [SOI_BYTES, ...pieces, EOI_BYTES];
    const length = all.reduce((sum, piece) => sum + piece.length, 0);
    if (this.#buffer.length < length) this.#buffer = Buffer.allocUnsafeSlow(2 * length);
    let at = 0;
    for (const piece of all) at += piece.copy(this.#buffer, at);
    return { format: 'MJPEG', width: layout.width, height: layout.height, data: this.#buffer.subarray(0, length) };
  }
}

const hasTables = ({ segments }: Layout): boolean => segments.some(({ marker }) => marker === MARKER.DHT);
