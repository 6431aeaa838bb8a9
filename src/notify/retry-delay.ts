/** Milliseconds to wait after this many failures in a row: 1, 2, 4 seconds and so on, up to half a minute. */
export const backOff = (failures: number): number => Math.min(30_000, 500 * 2 ** failures);
