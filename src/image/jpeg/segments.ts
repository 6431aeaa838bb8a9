// Finds the parts of a JPEG among whatever a camera wrapped them in.
import { DamagedFrame } from '../../base/fault.ts';
import { checkedSize, type Size } from '../pixels.ts';

/** By their names in ITU-T T.81. */
export const MARKER = {
  /** Start of frame: baseline, extended and progressive. */
  SOF0: 0xc0,
  SOF1: 0xc1,
  SOF2: 0xc2,
  /** Huffman tables. */
  DHT: 0xc4,
  /** The first of eight restart markers. */
  RST0: 0xd0,
  /** Start and end of image. */
  SOI: 0xd8,
  EOI: 0xd9,
  /** Start of scan. */
  SOS: 0xda,
  /** Quantisation tables. */
  DQT: 0xdb,
  /** Restart interval. */
  DRI: 0xdd,
  APP0: 0xe0,
  /** Exif. */
  APP1: 0xe1,
  /** Adobe's, which states the colour transform. */
  APP14: 0xee,
  /** Comment. */
  COM: 0xfe,
} as const;

/** From a marker up to the next. A scan's segment includes its entropy-coded data. */
export interface Segment {
  readonly marker: number;
  readonly start: number;
  end: number;
}

export interface Layout extends Size {
  readonly segments: readonly Segment[];
  /** The SOF segment. */
  readonly header: Segment;
  /** One scan holds the whole picture, as in every camera's JPEGs. */
  readonly singleScan: boolean;
  /** Whether an end marker follows the last segment. */
  readonly ended: boolean;
}

export const EOI_BYTES = Buffer.from([0xff, MARKER.EOI]);
const SOI_AND_MARKER = Buffer.from([0xff, MARKER.SOI, 0xff]);

export const isRestart = (marker: number): boolean => (marker & 0xf8) === MARKER.RST0;
export const isMetadata = (marker: number): boolean => (marker & 0xf0) === MARKER.APP0 || marker === MARKER.COM;
const isSof = (marker: number): boolean => marker >= MARKER.SOF0 && marker <= MARKER.SOF2;
const isSegment = (marker: number): boolean =>
  isSof(marker) ||
  isMetadata(marker) ||
  marker === MARKER.DHT ||
  marker === MARKER.SOS ||
  marker === MARKER.DQT ||
  marker === MARKER.DRI;

export function findSegments(data: Buffer): Layout {
  const segments: Segment[] = [];
  let header: Segment | undefined;
  let scanned = false;
  let singleScan = false;
  let at = beginning(data);
  while (at >= 0 && at < data.length && !singleScan) {
    const marker = data[at + 1] ?? 0;
    if (scanned && marker === MARKER.EOI) break;
    const segment = isSegment(marker) ? segmentAt(data, at, marker) : undefined;
    if (segment) segments.push(segment);
    if (segment && isSof(marker)) header ??= segment;
    if (segment && header && marker === MARKER.SOS) {
      singleScan = !scanned && header.marker !== MARKER.SOF2 && data[at + 4] === data[header.start + 9];
      segment.end = singleScan ? endOfPicture(data, segment.end) : endOfScan(data, segment.end);
      scanned = true;
    }
    at = segment?.end ?? at + 1;
    if (data[at] !== 0xff) at = data.indexOf(0xff, at);
  }
  if (!header || header.end - header.start < 13) throw new DamagedFrame('JPEG without a header');
  const { width, height } = checkedSize(data.readUInt16BE(header.start + 7), data.readUInt16BE(header.start + 5));
  if (!scanned) throw new DamagedFrame('truncated JPEG');
  // A decoder would carry on with the tables of the frame before.
  if (!segments.some(({ marker }) => marker === MARKER.DQT)) throw new DamagedFrame('JPEG without its tables');
  return { width, height, segments, header, singleScan, ended: at >= 0 && data[at + 1] === MARKER.EOI };
}

/** Where the JPEG starts. Data that starts with a segment is not searched for SOI, which would find a thumbnail's. */
function beginning(data: Buffer): number {
  if (data[0] === 0xff && (data[1] === MARKER.SOI || isSegment(data[1] ?? 0))) return 0;
  const start = data.indexOf(SOI_AND_MARKER);
  return start >= 0 ? start : data.indexOf(0xff);
}

function segmentAt(data: Buffer, start: number, marker: number): Segment | undefined {
  const length = start + 4 <= data.length ? data.readUInt16BE(start + 2) : 0;
  const end = start + 2 + length;
  if (length < 2 || end > data.length) return undefined;
  return { marker, start, end };
}

/** Finds EOI in one search, where `endOfScan` makes hundreds. Any other marker on the way is left to the decoder. */
function endOfPicture(data: Buffer, from: number): number {
  const at = data.indexOf(EOI_BYTES, from);
  return at < 0 ? data.length : at;
}

function endOfScan(data: Buffer, from: number): number {
  for (let at = data.indexOf(0xff, from); at >= 0; at = data.indexOf(0xff, at + 1)) {
    const marker = data[at + 1] ?? MARKER.EOI;
    if (marker >= MARKER.SOF0 && marker !== 0xff && !isRestart(marker)) return at;
  }
  return data.length;
}
