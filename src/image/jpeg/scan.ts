// Walks every block of a scan without decoding it. A decoder's warnings cannot tell spare bytes from lost ones: libjpeg
// reports only the first problem, and fills in whatever is missing.
import { DamagedFrame } from '../../base/fault.ts';
import { BitReader, DATA_LOST, type HuffmanTable } from './bits.ts';
import { isRestart, type Layout, MARKER, type Segment } from './segments.ts';
import { STANDARD_TABLES } from './tables.ts';

interface BlockTables {
  readonly dc: HuffmanTable;
  readonly ac: HuffmanTable;
}

/** The scan's segment with every spare byte taken out, in pieces. Throws if any part of the picture is missing. */
export function exactScan(data: Buffer, layout: Layout, scan: Segment): Buffer[] {
  const codedStart = scan.start + 2 + data.readUInt16BE(scan.start + 2);
  const scanHeader = Buffer.from(data.subarray(scan.start, codedStart));
  // Some cameras leave the spectral selection (Ss, Se, Ah, Al) blank, which decoders warn about.
  scanHeader.set([0, 63, 0], scanHeader.length - 3);
  const coded = withoutTrailingZeros(data.subarray(codedStart, scan.end));
  const { blocks, mcuCount } = mcuLayout(data, layout, scanHeader);
  const interval = restartInterval(data, layout) || mcuCount;

  const pieces: Buffer[] = [scanHeader];
  const bits = new BitReader(coded);
  for (let done = 0; done < mcuCount; done += interval) {
    const start = bits.at;
    for (let mcu = Math.min(interval, mcuCount - done); mcu > 0; mcu--) {
      for (const block of blocks) skipBlock(bits, block);
    }
    const next = nextRestart(coded, bits.at);
    pieces.push(coded.subarray(start, bits.at));
    // More MCUs than the picture holds: two frames were spliced together, or lost bytes have upset the count.
    if (next > bits.at && (!bits.atPadding || holdsMoreMcus(bits, blocks, next))) throw new DamagedFrame(DATA_LOST);
    if (done + interval >= mcuCount) break;
    if (coded[next + 1] !== MARKER.RST0 + ((done / interval) % 8)) throw new DamagedFrame(DATA_LOST);
    pieces.push(coded.subarray(next, next + 2));
    bits.seek(next + 2);
  }
  return pieces;
}

/** Zeros are valid codes, so the zeros that fill up a buffer could pass for the rest of a truncated picture. */
function withoutTrailingZeros(coded: Buffer): Buffer {
  const GENUINE_ZEROS = 4;
  return coded.subarray(0, coded.findLastIndex((byte) => byte !== 0) + 1 + GENUINE_ZEROS);
}

function skipBlock(bits: BitReader, { dc, ac }: BlockTables): void {
  bits.skip(bits.symbol(dc));
  let coefficient = 1;
  while (coefficient < 64) {
    const symbol = bits.symbol(ac);
    if (symbol === 0) return;
    bits.skip(symbol & 15);
    coefficient += (symbol >> 4) + 1;
  }
  if (coefficient > 64) throw new DamagedFrame(DATA_LOST);
}

/** Whether the bytes before `end` parse as whole MCUs, which spare bytes hardly ever do. */
function holdsMoreMcus(bits: BitReader, blocks: BlockTables[], end: number): boolean {
  try {
    while (bits.at < end && blocks.length > 0) for (const block of blocks) skipBlock(bits, block);
    return bits.atPadding && bits.byte !== 0;
  } catch {
    return false;
  }
}

function nextRestart(coded: Buffer, from: number): number {
  let at = coded.indexOf(0xff, from);
  while (at >= 0 && !isRestart(coded[at + 1] ?? 0)) at = coded.indexOf(0xff, at + 1);
  return at < 0 ? coded.length : at;
}

/** The blocks that make one MCU (minimum coded unit), and how many MCUs cover the picture. */
function mcuLayout(data: Buffer, layout: Layout, scanHeader: Buffer): { blocks: BlockTables[]; mcuCount: number } {
  const tables = huffmanTables(data, layout);
  const count = scanHeader[4] ?? 0;
  const blocks: BlockTables[] = [];
  let widest = 1;
  let tallest = 1;
  for (let component = 0; component < count; component++) {
    const sampling = count === 1 ? 0x11 : (data[layout.header.start + 11 + 3 * component] ?? 0);
    const [across, down] = [sampling >> 4, sampling & 15];
    const selector = scanHeader[6 + 2 * component] ?? 0;
    const dc = tables.get(selector >> 4);
    const ac = tables.get(0x10 | (selector & 15));
    if (!dc || !ac) throw new DamagedFrame('JPEG without its tables');
    for (let block = 0; block < across * down; block++) blocks.push({ dc, ac });
    widest = Math.max(widest, across);
    tallest = Math.max(tallest, down);
  }
  return { blocks, mcuCount: Math.ceil(layout.width / (8 * widest)) * Math.ceil(layout.height / (8 * tallest)) };
}

function huffmanTables(data: Buffer, { segments }: Layout): Map<number, HuffmanTable> {
  const own = segments.filter(({ marker }) => marker === MARKER.DHT);
  const tables = new Map<number, HuffmanTable>();
  for (const segment of [STANDARD_TABLES, ...own.map(({ start, end }) => data.subarray(start, end))]) {
    for (let at = 4; at + 17 <= segment.length; ) {
      const end = segment.subarray(at + 1, at + 17).reduce((sum, count) => sum + count, at + 17);
      tables.set(segment.readUInt8(at), segment.subarray(at + 1, end));
      at = end;
    }
  }
  return tables;
}

function restartInterval(data: Buffer, { segments }: Layout): number {
  const segment = segments.findLast(({ marker }) => marker === MARKER.DRI);
  return segment && segment.end - segment.start >= 6 ? data.readUInt16BE(segment.start + 4) : 0;
}
