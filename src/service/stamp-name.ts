// The stamp for a camera's name. A script that the stamp has no letters for is drawn once, in a font of the system.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Fault, reasonOf } from '../base/fault.ts';
import type { Pixels } from '../image/pixels.ts';
import { loadSharp } from '../image/sharp.ts';
import { hasLettersFor, Stamp } from '../image/stamp.ts';

/** In pixels. Large enough to be shrunk for any picture. */
const FONT_SIZE = 96;

/** Without a font the name is stamped with question marks, and `warn` is told. */
export async function stampFor(name: string, warn: (warning: string) => void): Promise<Stamp> {
  if (hasLettersFor(name)) return new Stamp(name);
  try {
    return new Stamp(name, await lettering(name));
  } catch (error) {
    const cure = 'sudo apt install fontconfig fonts-noto-core fonts-noto-cjk, and restart';
    const why = error instanceof Fault ? `. ${error.message}` : ` (${reasonOf(error)}); run ${cure}`;
    warn(`The stamp cannot show the name ${name}${why}`);
    return new Stamp(name);
  }
}

async function lettering(name: string): Promise<Pixels> {
  // sharp would draw a box for each letter that no font has, and say nothing.
  for (const letter of new Set(name.match(/\p{L}/gu))) {
    const query = [`:charset=${letter.codePointAt(0)?.toString(16)}`, 'family'];
    const { stdout } = await promisify(execFile)('fc-list', query).catch((error) => {
      throw new Error(`fc-list failed: ${reasonOf(error)}`);
    });
    if (stdout.trim() === '') throw new Error(`no font has ${letter}`);
  }
  const sharp = await loadSharp();
  const markup = name.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const drawn = sharp({ text: { text: markup, font: `sans ${FONT_SIZE}`, dpi: 72 } }).extractChannel(0);
  const { data, info } = await drawn.raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, channels: 1, data };
}
