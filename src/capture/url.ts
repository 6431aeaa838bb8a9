import { Fault } from '../image/fault.ts';

export const isUrl = (source: string): boolean => source.includes('://');

/** The error does not repeat the text, which may hold a password. */
export function cameraUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url?.hostname || !/^(https?|rtsps?):$/.test(url.protocol)) {
    throw new Fault('That URL is not a camera: it starts with http://, https://, rtsp:// or rtsps://, then a host');
  }
  // A password such as 12/34 would otherwise be read as a port and a path, and then be shown.
  if (`${url.pathname}${url.hash}`.includes('@') || /^[^=]*@/.test(url.search)) {
    throw new Fault('That URL has an @ after its host; in a password, write / as %2F, ? as %3F, # as %23 and @ as %40');
  }
  return url;
}

/** Without the login or the query. Some cameras take their password in the path too, as in /user=me&password=x. */
export function publicName({ protocol, host, pathname }: URL): string {
  return `${protocol}//${host}${pathname.replace(/[^/]*=.*/, '…')}`;
}
