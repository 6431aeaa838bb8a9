// The system's libturbojpeg. It decodes into memory of ours, at a fifth of sharp's cost.
import koffi, { type LibraryHandle } from 'koffi';
import type { Pixels } from '../pixels.ts';

const PIXEL_FORMAT = { 1: 6, 3: 0 } as const;
const TJSAMP_422 = 1;
const FLAG = { noReallocation: 1024, stopOnWarning: 8192, limitScans: 32768 } as const;

export interface TurboJpeg {
  /** Fills `target`, scaling down to its size. False if the decoder gave an error or a warning. */
  decode(jpeg: Buffer, target: Pixels): boolean;
  encode(pixels: Pixels, quality: number): Buffer;
}

let loaded: { readonly turbo: TurboJpeg | undefined } | undefined;

/** Undefined where the library is missing, or where MYWEBCAM_JPEG=sharp asks for the fallback. */
export function turboJpeg(): TurboJpeg | undefined {
  if (!loaded) {
    const library = process.env.MYWEBCAM_JPEG === 'sharp' ? undefined : find();
    loaded = { turbo: library && bind(library) };
  }
  return loaded.turbo;
}

function find(): LibraryHandle | undefined {
  try {
    return koffi.load('libturbojpeg.so.0');
  } catch {
    return undefined;
  }
}

function bind(library: LibraryHandle): TurboJpeg {
  const decompress = library.func('int tjDecompress2(void *, void *, ulong, void *, int, int, int, int, int)');
  const compress = library.func(
    'int tjCompress2(void *, void *, int, int, int, int, void **, _Inout_ ulong *, int, int, int)',
  );
  const largestJpeg = library.func('ulong tjBufSize(int, int, int)');
  const decompressor: unknown = library.func('void *tjInitDecompress()')();
  const compressor: unknown = library.func('void *tjInitCompress()')();
  let output = Buffer.alloc(0);

  return {
    decode(jpeg, { data, width, height, channels }) {
      const flags = FLAG.stopOnWarning | FLAG.limitScans;
      return decompress(decompressor, jpeg, jpeg.length, data, width, 0, height, PIXEL_FORMAT[channels], flags) === 0;
    },

    encode({ data, width, height, channels }, quality) {
      const maxBytes = Number(largestJpeg(width, height, TJSAMP_422));
      if (output.length < maxBytes) output = Buffer.allocUnsafeSlow(maxBytes);
      const length = [maxBytes];
      const from = [data, width, 0, height, PIXEL_FORMAT[channels]];
      const failed = compress(compressor, ...from, [output], length, TJSAMP_422, quality, FLAG.noReallocation);
      if (failed) throw new Error(`libturbojpeg could not encode a ${width}x${height} picture`);
      return Buffer.from(output.subarray(0, Number(length[0])));
    },
  };
}
