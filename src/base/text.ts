/** Text from a device, a file's name or a server, made safe for one line of a status, a log or a terminal. */
export function plainText(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]+/gu, ' ').trim();
}

/** Three figures at most, in powers of 1000 as drives are sold: "12 GB". */
export function formatBytes(bytes: number): string {
  // From 999.5 on, an amount rounds to 1000, which is 1 of the next unit.
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes / 0.9995)) / 3));
  const amount = bytes / 1000 ** power;
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** As sockets want it: an IPv6 address has no brackets. */
export const hostOf = ({ hostname }: URL): string => hostname.replace(/^\[|\]$/g, '');
