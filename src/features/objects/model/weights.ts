// Reads the model's weights, which come in TensorFlow.js's format: a list of tensors in JSON, and their bytes.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Fault, reasonOf } from '../../../base/fault.ts';
import { ROOT } from '../../../base/package.ts';

const FOLDER = join(ROOT, 'model');
const [LISTING, BYTES] = [join(FOLDER, 'nanodet.json'), join(FOLDER, 'nanodet.bin')];
const CURE = 'in a clone run npm run model; if mywebcam is installed, install it again';

export function whyNoModel(): string | undefined {
  return [LISTING, BYTES].every(existsSync) ? undefined : `The model is missing from ${FOLDER}; ${CURE}`;
}

/** One convolution. Its weights are by row, column, input and output, and all are 16-bit floats. */
export interface Filter {
  readonly side: number;
  readonly inputs: number;
  readonly outputs: number;
  readonly weights: Uint16Array;
  readonly biases: Uint16Array;
}

interface Listing {
  readonly weightsManifest: readonly { readonly weights: readonly Tensor[] }[];
}

interface Tensor {
  readonly name: string;
  readonly shape: readonly number[];
  readonly quantization?: unknown;
}

/** The convolutions, in the order in which the network was built. */
export function readFilters(): Filter[] {
  try {
    const { weightsManifest }: Listing = JSON.parse(readFileSync(LISTING, 'utf8'));
    return filtersIn(weightsManifest[0]?.weights ?? [], readFileSync(BYTES));
  } catch (error) {
    throw new Fault(`Cannot read the model in ${FOLDER}: ${reasonOf(error)}; ${CURE}`);
  }
}

function filtersIn(tensors: readonly Tensor[], bytes: Buffer): Filter[] {
  let offset = bytes.byteOffset;
  const halves = tensors.flatMap(({ name, shape, quantization }) => {
    const [start, length] = [offset, shape.reduce((a, b) => a * b, 1)];
    offset += length * (quantization ? 2 : 4);
    const number = Number(/\d+$/.exec(name)?.[0] ?? 0);
    return quantization ? { number, shape, values: new Uint16Array(bytes.buffer, start, length) } : [];
  });
  halves.sort((a, b) => a.number - b.number);
  const biases = halves.filter(({ shape }) => shape.length === 1);
  return halves
    .filter(({ shape }) => shape.length === 4)
    .map(({ shape: [side = 0, , inputs = 0, outputs = 0], values }, i) => {
      return { side, inputs, outputs, weights: values, biases: biases[i]?.values ?? new Uint16Array() };
    });
}

/** The value of every 16-bit float, by its bits. */
export function halfFloats(): Float32Array {
  return Float32Array.from({ length: 1 << 16 }, (_, bits) => {
    const [exponent, fraction] = [(bits >> 10) & 31, (bits & 1023) / 1024];
    return (bits >> 15 ? -1 : 1) * (exponent ? 2 ** (exponent - 15) * (1 + fraction) : 2 ** -14 * fraction);
  });
}
