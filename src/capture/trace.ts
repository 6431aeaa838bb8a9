// A camera's conversation, for the log at `log-level = "debug"`. An owner must be able to post it in public.
import { unescape as decode } from 'node:querystring';

export type Trace = (line: string) => void;

/** Of these headers and attributes, only the name or the first word is shown. */
const SECRET_LINE =
  /^((?:proxy-)?authorization: *\w*|(?:set-)?cookie:|authentication-info:|session:|keymgmt:|a=crypto:|a=key-mgmt:|k=)[^;]*(?:; *(timeout *= *\d+)|.*).*/i;
/** The same, for a header that a maker has invented. A challenge is sent to anyone, so it is no secret. */
const SECRET_HEADER =
  /^(?!(?:www|proxy)-authenticate:|authorization:|session:)([\w-]*(?:token|pass|key|auth|cookie|secret|session)[\w-]*:).*/i;
/** A camera may send us on to an address with a token of its own. */
const FOREIGN_ADDRESS = /^(location: *(?:\w+:\/\/[^/?]*\/?|\/?)).+/i;
/** Some cameras put these in the path, and join them with an underscore. */
const NAMED_SECRET = /((?:token|pass|pwd|key|auth|sign|secret|user|usr|session)[\w-]{0,20}=)[^&;\s/]+/gi;
/** What follows the host of an address, or all of one that is relative. */
const ADDRESS = /(\w:\/\/[^/?\s]*|^a=control:(?! *\w+:\/\/)|^content-(?:base|location):(?! *\w+:\/\/) *[^/\s]*)(\S*)/gi;
/** Too long or too mixed to be a word such as `trackID` or `track1`. */
const TOKEN = /(?=[\w%+-]*\d)[\w%+-]{9,}|[\w%+-]{16,}/g;
/** These describe a codec. A word of the path would only garble them. */
const CODEC_LINE = /^a=(rtpmap|fmtp):/;
const [MAX_LINES, MAX_LINE_LENGTH] = [100, 1000];

/** Gives each line of a message to `trace`, without the login of `url`, and with PATH in place of its path and query. */
export function withoutSecrets({ username, password, pathname, search, hash }: URL, trace: Trace): Trace {
  const path = pathname.replace(/^\/|\/$/g, '');
  const parts = `${path}/${search}/${hash}`.split(/[/?#&=;]/);
  // Lines hold one byte a character.
  const spellings = (texts: string[]): string[] =>
    texts.filter(Boolean).flatMap((text) => [text, Buffer.from(decode(text)).toString('latin1')]);
  const paths = spellings([`${pathname}${search}${hash}`.slice(1), path]).map((text) =>
    text.replace(/[^\w\s]/g, '\\$&'),
  );
  const ownPath = new RegExp(`(?<!/)/(?:${paths.join('|') || '(?!)'})(?![\\w.-])`, 'g');
  // A password is never sent as it is, so a short one would only garble the lines, and show by that what it is.
  const secrets = spellings([password || username, ...parts])
    .filter(({ length }) => length > 5)
    .sort((a, b) => b.length - a.length);
  const withoutOwn = (line: string): string =>
    secrets.reduce((rest, secret) => rest.replaceAll(secret, '…'), line.replace(ownPath, '/PATH'));
  // Some of these expressions are slow on a long line. It is cut at a separator, so that no secret is left in part.
  const shortened = (line: string): string =>
    line.length > MAX_LINE_LENGTH ? `${/^.*[ ;,]/s.exec(line.slice(0, MAX_LINE_LENGTH))?.[0] ?? ''}…` : line;
  const clean = (line: string): string =>
    shortened(CODEC_LINE.test(line) ? line : withoutOwn(line))
      .replace(/\/\/[^/\s]*@/g, '//…@')
      .replace(SECRET_LINE, (_, name, timeout) => `${name} …${timeout ? `;${timeout}` : ''}`)
      .replace(SECRET_HEADER, '$1 …')
      .replace(FOREIGN_ADDRESS, '$1…')
      .replace(NAMED_SECRET, '$1…')
      .replace(ADDRESS, (_, start: string, rest: string) => start + rest.replace(TOKEN, '…'));
  return (message) => {
    const [, mark = '', text = ''] = /^([<>] )?(.*)$/s.exec(message) ?? [];
    const lines = text.split(/[\r\n]+/).filter(Boolean);
    for (const line of lines.slice(0, MAX_LINES)) trace(mark + clean(line.trim()));
  };
}
