// The time and the camera's name, white on black in the lower left corner.
// The Latin, Cyrillic and Greek letters are our own, so they need no font.
import { dayOf, localTime, timeOfDay } from '../base/time.ts';
import { blankPixels, type Pixels, type Size } from './pixels.ts';

const CHARACTERS = '0123456789-:_ ABCDEFGHIJKLMNOPQRSTUVWXYZ.?ØÆÞБГДЖЗИЙЛПУФЦЧШЩЪЫЬЭЮЯЄΔΘΛΞΣΨΩ';
/** Cyrillic, Greek and other letters, each followed by the one above that is drawn for it. */
const ALIKE =
  'АA ВB ЕE КK МM НH ОO РP СC ТT ХX ІI ЈJ ЅS ҐГ ΑA ΒB ΓГ ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΠП ΡP ΤT ΥY ΦФ ΧX ŁL ĐD ÐD';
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
  [
    '..... .###. .###. .#### #.... ##### ##### ..##. #.#.# ####. #...# .###. ..### ##### #...# ..#.. #..#.',
    '..... #...# #..## #.#.. ####. #.... #.... .#.#. #.#.# ....# #...# ..... .#..# #...# #...# .###. #..#.',
    '..... ....# #.#.# #.#.. #...# #.... #.... .#.#. .###. ....# #..## #...# .#..# #...# #...# #.#.# #..#.',
    '..... ...#. #.#.# ##### #...# ####. #.... .#.#. ..#.. .###. #.#.# #..## .#..# #...# .#### #.#.# #..#.',
    '..... ..#.. #.#.# #.#.. #...# #...# #.... .#.#. .###. ....# ##..# #.#.# .#..# #...# ....# #.#.# #..#.',
    '..... ..... ##..# #.#.. ####. #...# #.... ##### #.#.# ....# #...# ##..# .#..# #...# #...# .###. #####',
    '..#.. ..#.. .###. #.### #.... ####. #.... #...# #.#.# ####. #...# #...# #...# #...# .###. ..#.. ....#',
  ],
  [
    '#...# #.#.# #.#.# ##... #...# #.... .###. #..#. .#### .###. ..#.. .###. ..#.. ##### ##### #.#.# .###.',
    '#...# #.#.# #.#.# .#... #...# #.... #...# #.#.# #...# #...# ..#.. #...# ..#.. ..... #.... #.#.# #...#',
    '#...# #.#.# #.#.# .#... #...# #.... ....# #.#.# #...# #.... .#.#. #...# .#.#. ..... .#... #.#.# #...#',
    '.#### #.#.# #.#.# .###. ###.# ####. ..### ###.# .#### ###.. .#.#. ##### .#.#. .###. ..#.. .###. #...#',
    '....# #.#.# #.#.# .#..# #.#.# #...# ....# #.#.# ..#.# #.... #...# #...# #...# ..... .#... ..#.. .#.#.',
    '....# #.#.# ##### .#..# #.#.# #...# #...# #.#.# .#..# #...# #...# #...# #...# ..... #.... ..#.. .#.#.',
    '....# ##### ....# .###. ###.# ####. .###. #..#. #...# .###. ##### .###. #...# ##### ##### ..#.. ##.##',
  ],
];
const ROWS = Array.from({ length: CELL.height }, (_, y) => SHEETS.map((sheet) => sheet[y]).join(' '));
/** In dots. */
const MARGIN = { left: 2, top: 2, bottom: 1 };
/** Dots are a pixel wide for each this many rows of the picture. */
const ROWS_PER_DOT = 270;

/** In dots: a line of our letters with the space above it, and the height of a name that a font has drawn. */
const LINE = CELL.height + MARGIN.top;
const LETTERING_HEIGHT = 14;

/** In our capitals. An accent that they lack is left off, and a letter that they lack is a question mark. */
function spelt(name: string): string {
  const drawnAs = (letter: string): string | undefined =>
    CHARACTERS.includes(letter) ? letter : ALIKE.split(' ').find((pair) => pair[0] === letter)?.[1];
  const letters = [...name.toUpperCase().normalize('NFC').replace(/\p{M}/gu, '')];
  return letters.map((letter) => drawnAs(letter) ?? drawnAs(letter.normalize('NFD').charAt(0)) ?? '?').join('');
}

export const hasLettersFor = (name: string): boolean => !spelt(name).includes('?');

export class Stamp {
  readonly #name: string;
  readonly #lettering: Pixels | undefined;
  #latest: { key: string; label: Pixels } | undefined;

  /** `lettering` is the name as a font has drawn it, in grey. It then stands below the time. */
  constructor(name: string, lettering?: Pixels) {
    this.#name = lettering ? '' : spelt(name);
    this.#lettering = lettering;
  }

  /** In grey, for a picture of this size. Its own size does not change with the time. */
  label(wallMs: number, picture: Size): Pixels {
    const text = `${dayOf(localTime(wallMs))} ${timeOfDay(wallMs)} ${this.#name}`.trim();
    const key = `${text} ${picture.width} ${picture.height}`;
    if (this.#latest?.key !== key) this.#latest = { key, label: render(text, this.#lettering, picture) };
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

/** Text that is too wide shrinks as far as a pixel a dot, and then takes more lines. */
function render(text: string, lettering: Pixels | undefined, picture: Size): Pixels {
  const widthOf = (line: string): number => MARGIN.left + line.length * CELL.width;
  const fitting = Math.floor(picture.width / widthOf(text));
  const scale = Math.max(1, Math.min(Math.round(picture.height / ROWS_PER_DOT), fitting));
  const columns = Math.max(1, Math.floor((picture.width / scale - MARGIN.left) / CELL.width));
  const wrapped = text.match(new RegExp(`\\S.{0,${columns - 1}}(?= |$)|\\S{1,${columns}}`, 'g')) ?? [];
  // On a tiny picture, the time comes before the end of the name.
  const lines = wrapped.slice(0, Math.max(1, Math.floor((picture.height / scale - MARGIN.bottom) / LINE)));

  const margin = MARGIN.left * scale;
  const name = lettering && fitted(lettering, { width: picture.width - 2 * margin, height: LETTERING_HEIGHT * scale });
  const nameTop = (lines.length * LINE + MARGIN.top) * scale;
  const width = Math.max(...lines.map((line) => widthOf(line) * scale), name ? name.width + margin : 0);
  const height = (name ? nameTop + name.height : lines.length * LINE * scale) + MARGIN.bottom * scale;
  const label = blankPixels({ width: width + (width % 2), height: height + (height % 2) }, 1);
  for (const [index, line] of lines.entries()) drawLine(label, line, (index * LINE + MARGIN.top) * scale, scale);
  for (let y = 0; name && y < name.height; y++) {
    label.data.set(name.data.subarray(y * name.width, (y + 1) * name.width), (nameTop + y) * label.width + margin);
  }
  return label;
}

function drawLine(label: Pixels, text: string, top: number, scale: number): void {
  for (let y = 0; y < CELL.height * scale; y++) {
    const [row = '', start] = [ROWS[Math.floor(y / scale)], (top + y) * label.width + MARGIN.left * scale];
    for (let x = 0; x < text.length * CELL.width * scale; x++) {
      const dot = Math.floor(x / scale);
      const cell = CHARACTERS.indexOf(text.charAt(Math.floor(dot / CELL.width)));
      if (row[cell * CELL.width + (dot % CELL.width)] === '#') label.data[start + x] = 255;
    }
  }
}

/** A grey picture at the size that fits `room`. Each pixel is the mean of those that it covers. */
function fitted(source: Pixels, room: Size): Pixels {
  const step = Math.max(source.width / room.width, source.height / room.height);
  const side = (length: number): number => Math.max(1, Math.floor(length / step));
  const result = blankPixels({ width: side(source.width), height: side(source.height) }, 1);
  for (let at = 0; at < result.data.length; at++) {
    const [left, top] = [(at % result.width) * step, Math.floor(at / result.width) * step];
    let [sum, count] = [0, 0];
    for (let y = Math.floor(top); y < top + step; y++) {
      for (let x = Math.floor(left); x < left + step; x++, count++) sum += source.data[y * source.width + x] ?? 0;
    }
    result.data[at] = sum / count;
  }
  return result;
}
