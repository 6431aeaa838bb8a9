// Turning and flipping pictures.
import { blankPixels, type Pixels, type Size } from './pixels.ts';

/** Any turn and flip comes to this: rows become columns or not, then either axis may run backwards. */
export interface Turn {
  readonly transposed: boolean;
  readonly mirroredX: boolean;
  readonly mirroredY: boolean;
}

export const NO_TURN: Turn = { transposed: false, mirroredX: false, mirroredY: false };

export const isTurned = ({ transposed, mirroredX, mirroredY }: Turn): boolean => transposed || mirroredX || mirroredY;

export const turnedSize = ({ width, height }: Size, { transposed }: Turn): Size =>
  transposed ? { width: height, height: width } : { width, height };

/** The turn that undoes this one. */
export const reversed = (turn: Turn): Turn =>
  turn.transposed ? { transposed: true, mirroredX: turn.mirroredY, mirroredY: turn.mirroredX } : turn;

export function turned(
  source: Pixels,
  turn: Turn,
  target = blankPixels(turnedSize(source, turn), source.channels),
): Pixels {
  const { channels, data: from } = source;
  const { width, height, data: to } = target;
  const [across, down] = turn.transposed ? [source.width * channels, channels] : [channels, source.width * channels];
  const [firstColumn, step] = turn.mirroredX ? [(width - 1) * across, -across] : [0, across];
  for (let y = 0, at = 0; y < height; y++) {
    let pixel = down * (turn.mirroredY ? height - 1 - y : y) + firstColumn;
    for (let x = 0; x < width; x++, pixel += step) {
      for (let colour = 0; colour < channels; colour++) to[at++] = from[pixel + colour] as number;
    }
  }
  return target;
}
