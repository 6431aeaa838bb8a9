import { Fault } from '../base/fault.ts';

export const isUrl = (source: string): boolean => source.includes('://');

const HOW_TO_WRITE = 'write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25; past the host, write @ as %40';
const STARTS_WITH_HOST = /^(\[[\da-f:.]+\]|[^\s/?#@:\\]+)(:\d+)?($|[/?#])/i;
/** Neither a user nor a piece of a password looks like these. */
const SURELY_HOST = /^([^/?#]*@)?(\d+(\.\d+){3}|\[[\da-f:.]+\]|localhost|([\w-]+\.)+[a-z]{2,})(:\d+)?[/?]/i;
/** A URL as the value of a query, as go2rtc takes it: ?src=rtsp://me:secret@camera/ */
const URL_AS_VALUE = /^[^@]*=[\w:]+:\/\//;

/**
 * Parses a camera's URL. An unescaped password is accepted if the URL can be read only one way. No error quotes the
 * URL.
 */
export function cameraUrl(text: string): URL {
  const [, scheme = '', rest = ''] = /^((?:https?|rtsps?|onvif):\/\/)(.*)$/is.exec(text.trim()) ?? [];
  const standard = URL.canParse(scheme + rest) ? new URL(scheme + rest) : undefined;
  const url = rest.includes('@') && (!standard || hasStrayAt(standard, rest)) ? withTypedLogin(scheme, rest) : standard;
  if (!url?.hostname) {
    throw new Fault(
      'That URL is not a camera: it starts with onvif://, rtsp://, rtsps://, http:// or https://, then a host',
    );
  }
  if (url.protocol === 'onvif:') channelOf(url);
  return url;
}

/** Which camera of a recorder an onvif:// address means, from 1. */
export function channelOf({ search }: URL): number {
  if (search === '') return 1;
  const [, channel] = /^\?channel=([1-9]\d{0,3})$/.exec(search) ?? [];
  if (!channel) throw new Fault('An onvif:// address may end only in ?channel= and a number from 1, as in ?channel=2');
  return Number(channel);
}

/**
 * Whether an @ after the host really ends a password. A password such as 12/34 would be read as a port and a path, and
 * shown.
 */
function hasStrayAt({ pathname, search, hash }: URL, rest: string): boolean {
  if (`${pathname}${hash}`.includes('@') || /^[^=]*@/.test(search)) return true;
  if (SURELY_HOST.test(rest) || URL_AS_VALUE.test(search)) return false;
  // A query's value may hold an @, as in ?user=me@example.com, unless what follows can only be an address.
  const mayHaveLogin = /^[^/?]*:/.test(rest);
  return mayHaveLogin && (/^[^/]*\?.*@[^&]*$/.test(rest) || /@([\w.-]+(:\d+)?\/|\d+(\.\d+){3}|\[)/.test(search));
}

/**
 * Splits off an unescaped login. It throws if in doubt, since a wrong guess would send the password to another host, or
 * show part of it as the host.
 */
function withTypedLogin(scheme: string, rest: string): URL {
  const starts = [0, ...[...rest.matchAll(/@/g)].map(({ index }) => index + 1)];
  const [start, ...others] = starts.filter((at) => {
    const address = rest.slice(at);
    // No camera's address has a fragment, so a # before an @ is in the password.
    return STARTS_WITH_HOST.test(address) && !/#.*@/s.test(address) && URL.canParse(scheme + address);
  });
  const [, user, password = ''] = /^([^:/?]*):(.*)@$/s.exec(rest.slice(0, start ?? 0)) ?? [];
  // It may be half escaped already, or be a path and a query after a mistyped port.
  const ambiguous = others.length > 0 || /%[\da-f]{2}|\/.*\?.*=/is.test(password);
  if (user === undefined || ambiguous) {
    throw new Fault(`That URL does not show where its login ends and its host starts; in a password, ${HOW_TO_WRITE}`);
  }
  const url = new URL(scheme + rest.slice(start));
  url.username = user;
  url.password = password.replaceAll('%', '%25');
  return url;
}

/** Without the login, the path or the query: a recorder's only credential may be a path that looks like any other. */
export function publicName({ protocol, host, pathname, search }: URL): string {
  return withoutPaths(`${protocol}//${host}${pathname || '/'}${search}`);
}

/** A sentence with the path of each URL left out. Event logs from earlier versions name cameras with their paths. */
export function withoutPaths(text: string): string {
  return text.replace(/(:\/\/[^\s/]+\/)\S*[^\s:;,]/g, '$1…');
}

/** What was typed as an address but may not parse as one, without its login or anything past its host. */
export function publicPart(typed: string): string {
  const [, scheme = '', rest = ''] = /^(\w+:\/+)?(.*)$/s.exec(typed) ?? [];
  // Either side of an @ that follows a slash may be the secret.
  if (/\/.*@/s.test(rest)) return `${scheme}…`;
  return scheme + rest.replace(/^[^/]*:.*@/s, '').replace(/[/?].+/s, '/…');
}
