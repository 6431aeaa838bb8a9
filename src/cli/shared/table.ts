import { plainText } from '../../base/text.ts';

type Row = readonly string[];

/** Aligned columns. Every row is measured first and formatted afterwards, so the rows need not be kept. */
export class Columns {
  readonly #widths: number[] = [];

  measure(row: Row): void {
    for (const [i, cell] of row.entries()) this.#widths[i] = Math.max(this.#widths[i] ?? 0, plainText(cell).length);
  }

  /** `omitted` is the index of a column to leave out. */
  format(row: Row, omitted?: number): string {
    const cells = row.map((cell, i) => plainText(cell).padEnd(this.#widths[i] ?? 0));
    return cells
      .filter((_, i) => i !== omitted)
      .join('  ')
      .trimEnd();
  }
}

/** Prints rows in aligned columns under their headings. */
export function printTable(headings: Row, rows: readonly Row[]): void {
  const columns = new Columns();
  for (const row of [headings, ...rows]) columns.measure(row);
  for (const row of [headings, ...rows]) console.log(columns.format(row));
}
