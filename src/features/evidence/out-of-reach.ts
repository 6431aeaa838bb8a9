/** What no deletion can remove. */
export const OUT_OF_REACH =
  'Copies, backups, exports and messages already sent are out of reach, and a browser may show what it has loaded for another hour';
