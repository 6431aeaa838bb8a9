/** Time that no setting of the clock can move. */
export const monotonicSeconds = (): number => performance.now() / 1000;
