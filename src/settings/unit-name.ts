// systemd's names for units are ASCII, with each other byte written as \xNN.

export const escapedUnit = (unit: string): string =>
  unit.replace(/\P{ASCII}+/gu, (letters) => Buffer.from(letters).toString('hex').replace(/../g, '\\x$&'));

export const unescapedUnit = (unit: string): string =>
  unit.replace(/(\\x[89a-f][\da-f])+/g, (bytes) => Buffer.from(bytes.replaceAll('\\x', ''), 'hex').toString());
