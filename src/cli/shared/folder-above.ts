import { plainText } from '../../base/text.ts';
import { outputsInside } from '../../store/reader.ts';

/** What to tell someone who has named the folder above the cameras' own. Undefined for any other folder. */
export async function folderAboveHint(output: string): Promise<string | undefined> {
  const choices = (await outputsInside(output)).map((inside) => `--output ${inside}`).join(' or ');
  return choices ? plainText(`${output} holds a folder for each camera; choose one with ${choices}`) : undefined;
}
