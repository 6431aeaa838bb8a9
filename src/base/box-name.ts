import { hostname } from 'node:os';

/** The first camera's name, unless its config gives one: the host's, fit for a topic or a folder. */
export const boxName = (): string => hostname().replace(/[^\w.-]/g, '_');
