/** One day's share of a sorted sequence. None of its items sorts before `lowestKey`. */
export interface DayBatch<T> {
  readonly lowestKey: number;
  load(): Promise<T[]>;
}

/**
 * The items of all days in the order of their keys. Days can overlap, since events span midnight and clocks are set.
 * A day is loaded only when its turn comes, and no file is open while the caller has an item.
 */
export async function* mergeDays<T>(days: readonly DayBatch<T>[], keyOf: (item: T) => number): AsyncGenerator<T> {
  const sorted = days.toSorted((a, b) => a.lowestKey - b.lowestKey);
  let held: T[] = [];
  for (const [i, day] of sorted.entries()) {
    const items = held.concat(await day.load()).sort((a, b) => keyOf(a) - keyOf(b));
    const nextKey = sorted[i + 1]?.lowestKey ?? Infinity;
    held = items.filter((item) => keyOf(item) >= nextKey);
    yield* items.slice(0, items.length - held.length);
  }
}
