// A camera's conversation, for the log at `log-level = "debug"`. An owner must be able to post it in public.
import { unescape as decode } from 'node:querystring';

export type Trace = (line: string) => void;

/** Of these headers and attributes, only the name or the first word is shown. */
const SECRET_LINE =
  /^((?:proxy-)?authorization: *\w*|(?:set-)?cookie:|authentication-info:|session:|keymgmt:|a=crypto:|a=key-mgmt:|k=)[^;]*(?:; *(timeout *= *\d+)|.*).*/i;
/** A camera may send us on to an address with a token of its own. */
const FOREIGN_ADDRESS = /^(location: *(?:\w+:\/\/[^/?]*)?\/?).+/i;
const QUERY_SECRET = /([?&;][\w-]*(?:token|pass|pwd|key|auth|sign|secret)[\w-]*=)[^&;\s/]+/gi;
const MAX_LINES = 100;

/** Gives each line of a message to `trace`, without the login of `url`, and with PATH in place of its path and query. */
export function withoutSecrets({ username, password, pathname, search, hash }: URL, trace: Trace): Trace {
  const path = pathname.replace(/^\/|\/$/g, '');
  const parts = `${path}/${search}/${hash}`.split(/[/?#&=;]/);
  const spellings = (texts: string[]): string[] => texts.filter(Boolean).flatMap((text) => [text, decode(text)]);
  const paths = spellings([`${pathname}${search}${hash}`.slice(1), path]).map((text) =>
    text.replace(/[^\w\s]/g, '\\$&'),
  );
  const ownPath = new RegExp(`(?<!/)/(?:${paths.join('|') || '(?!)'})(?![\\w.-])`, 'g');
  // A password is never sent as it is, so a short one would only garble the lines, and show by that what it is.
  const secrets = spellings([password || username, ...parts]).filter(({ length }) => length > 5);
  const clean = (line: string): string =>
    secrets
      .reduce((rest, secret) => rest.replaceAll(secret, '…'), line.replace(ownPath, '/PATH'))
      .replace(/\/\/[^/\s]*@/g, '//…@')
      .replace(SECRET_LINE, (_, name, timeout) => `${name} …${timeout ? `;${timeout}` : ''}`)
      .replace(FOREIGN_ADDRESS, '$1…')
      .replace(QUERY_SECRET, '$1…');
  return (message) => {
    const [, mark = '', text = ''] = /^([<>] )?(.*)$/s.exec(message) ?? [];
    for (const line of text
      .split(/[\r\n]+/)
      .filter(Boolean)
      .slice(0, MAX_LINES))
      trace(mark + clean(line.trim()));
  };
}
