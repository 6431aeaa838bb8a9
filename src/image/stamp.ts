// The time and the camera's name, white on black in the lower left corner. The letters are our own, so no font is needed.
import { dayOf, localTime, timeOfDay } from '../base/time.ts';
import { blankPixels, type Pixels, type Size } from './pixels.ts';

const CHARACTERS = '0123456789-:_ ABCDEFGHIJKLMNOPQRSTUVWXYZ';
const CELL = { width: 6, height: 7 };
const SHEETS = [
  [
    '.###. ..#.. .###. .###. ...#. ##### ..##. ##### .###. .###. ..... ..... ..... .....',
    '#...# .##.. #...# #...# ..##. #.... .#... ....# #...# #...# ..... ..#.. ..... .....',
    '#...# ..#.. ....# ....# .#.#. ####. #.... ...#. #...# #...# ..... ..#.. ..... .....',
    '#...# ..#.. ...#. ..##. #..#. ....# ####. ..#.. .###. .#### .###. ..... ..... .....',
    '#...# ..#.. ..#.. ....# ##### ....# #...# ..#.. #...# ....# ..... ..#.. ..... .....',
    '#...# ..#.. .#... #...# ...#. #...# #...# ..#.. #...# ...#. ..... ..#.. ..... .....',
    '.###. .###. ##### .###. ...#. .###. .###. ..#.. .###. .##.. ..... ..... ##### .....',
  ],
  [
    '..#.. ####. .###. ####. ##### ##### .###. #...# .###. ....# #...# #.... #...#',
    '.#.#. #...# #...# #...# #.... #.... #...# #...# ..#.. ....# #..#. #.... ##.##',
    '#...# #...# #.... #...# #.... #.... #.... #...# ..#.. ....# #.#.. #.... #.#.#',
    '#...# ####. #.... #...# ####. ####. #..## ##### ..#.. ....# ##... #.... #.#.#',
    '##### #...# #.... #...# #.... #.... #...# #...# ..#.. ....# #.#.. #.... #...#',
    '#...# #...# #...# #...# #.... #.... #...# #...# ..#.. #...# #..#. #.... #...#',
    '#...# ####. .###. ####. ##### #.... .###. #...# .###. .###. #...# ##### #...#',
  ],
  [
    '#...# .###. ####. .###. ####. .#### ##### #...# #...# #...# #...# #...# #####',
    '##..# #...# #...# #...# #...# #.... ..#.. #...# #...# #...# #...# #...# ....#',
    '##..# #...# #...# #...# #...# #.... ..#.. #...# #...# #...# .#.#. .#.#. ...#.',
    '#.#.# #...# ####. #...# ####. .###. ..#.. #...# #...# #.#.# ..#.. ..#.. ..#..',
    '#..## #...# #.... #.#.# #.#.. ....# ..#.. #...# .#.#. #.#.# .#.#. ..#.. .#...',
    '#..## #...# #.... #..#. #..#. ....# ..#.. #...# .#.#. ##.## #...# ..#.. #....',
    '#...# .###. #.... .##.# #...# ####. ..#.. .###. ..#.. #...# #...# ..#.. #####',
  ],
];
const ROWS = Array.from({ length: CELL.height }, (_, y) => SHEETS.map((sheet) => sheet[y]).join(' '));
/** In dots. It keeps both sides even. */
const MARGIN = { left: 2, top: 2, bottom: 1 };
/** Dots are a pixel wide for each this many rows of the picture. */
const ROWS_PER_DOT = 270;

export class Stamp {
  readonly #name: string;
  #latest: { key: string; label: Pixels } | undefined;

  constructor(name: string) {
    this.#name = name.toUpperCase();
  }

  /** In grey, for a picture of this size. Its own size does not change with the time. */
  label(wallMs: number, picture: Size): Pixels {
    const text = `${dayOf(localTime(wallMs))} ${timeOfDay(wallMs)} ${this.#name}`;
    const key = `${text} ${picture.width} ${picture.height}`;
    if (this.#latest?.key !== key) this.#latest = { key, label: renderText(text, picture) };
    return this.#latest.label;
  }

  draw(rgb: Pixels, wallMs: number): void {
    const { width, height, data } = this.label(wallMs, rgb);
    for (let y = Math.max(0, height - rgb.height); y < height; y++) {
      const row = (rgb.height - height + y) * rgb.width;
      for (let x = 0; x < Math.min(width, rgb.width); x++) {
        rgb.data.fill(data[y * width + x] as number, 3 * (row + x), 3 * (row + x + 1));
      }
    }
  }
}

function renderText(text: string, picture: Size): Pixels {
  const dots = { width: MARGIN.left + text.length * CELL.width, height: MARGIN.top + CELL.height + MARGIN.bottom };
  const scale = Math.max(
    1,
    Math.min(Math.round(picture.height / ROWS_PER_DOT), Math.floor(picture.width / dots.width)),
  );
  const label = blankPixels({ width: dots.width * scale, height: dots.height * scale }, 1);
  for (let y = 0; y < label.height; y++) {
    const row = ROWS[Math.floor(y / scale) - MARGIN.top] ?? '';
    for (let x = MARGIN.left * scale; x < label.width; x++) {
      const dot = Math.floor(x / scale) - MARGIN.left;
      const cell = CHARACTERS.indexOf(text.charAt(Math.floor(dot / CELL.width)));
      if (row[cell * CELL.width + (dot % CELL.width)] === '#') label.data[y * label.width + x] = 255;
    }
  }
  return label;
}
