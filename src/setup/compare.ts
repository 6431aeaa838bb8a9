import { writeFile } from 'node:fs/promises';
import { Fault, messageOf, reasonOf } from '../base/fault.ts';
import { plainText } from '../base/text.ts';
import { readPicture } from '../capture/folder.ts';
import type { Verdict } from '../compare/detector.ts';
import { drawDiff } from '../image/diff-png.ts';
import { Photo } from '../image/photo.ts';
import { formatSize } from '../image/pixels.ts';
import { encodePng } from '../image/png.ts';
import { Judge } from '../service/judge.ts';
import type { Settings } from '../settings/schema.ts';

/** The MAE verdict on two picture files, which are taken to be upright already. */
export async function compareFiles([a, b]: [string, string], settings: Settings, diff?: string): Promise<Verdict> {
  const judge = await Judge.create({ ...settings, detector: 'mae', rotate: 0, flip: 'none' }, { obeysExif: false });
  const judged = async (file: string): Promise<{ verdict: Verdict; photo: Photo; size: string }> => {
    const verdict = await judge.judge(await readPicture(file), 0).catch((error) => {
      throw new Fault(`Cannot use ${file}: ${messageOf(error)}; give a whole JPEG or PNG picture`);
    });
    return { verdict, photo: new Photo(verdict.picture, judge.view, 0), size: formatSize(verdict.picture) };
  };
  const [before, after] = [await judged(a), await judged(b)];
  if (before.size !== after.size) {
    throw new Fault(`${a} is ${before.size} but ${b} is ${after.size}; give two pictures of one size`);
  }
  if (judge.warning) console.error(`Warning: ${plainText(judge.warning)}`);
  if (diff !== undefined) {
    const png = await encodePng(await drawDiff(await before.photo.pixels(), await after.photo.pixels()));
    await writeFile(diff, png).catch((error) => {
      throw new Fault(`Cannot write ${diff}: ${reasonOf(error)}; choose another --diff`);
    });
  }
  return after.verdict;
}
