// The names that people give to cameras, in any script.

/** For a pattern's [class]: letters with their accents, digits, and the joiners that Persian and Indic words need. */
export const NAME_LETTERS = '\\p{L}\\p{M}\\p{N}\\p{Join_Control}';

/** One spelling for names that look the same: a Mac may send å as an a and a ring. */
export const composed = (name: string): string => name.normalize('NFC');

/** For ids that must be ASCII. Spaces and other letters become their numbers, so that two names never share an id. */
export const asciiName = (name: string): string =>
  name.replace(/[^!-~]/gu, (letter) => `_u${letter.codePointAt(0)?.toString(16)}_`);
