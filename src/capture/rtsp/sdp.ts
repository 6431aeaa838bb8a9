// SDP, a camera's description of its stream (RFC 8866).

export interface Track {
  /** In upper case, such as H264. Empty if the payload type alone says it. */
  readonly codec: string;
  readonly payloadType: number;
  /** The RTP clock rate in Hz, which for sound is as a rule the sample rate. */
  readonly rate: number;
  readonly channels: number;
  /** The fmtp parameters, by lower-case name. */
  readonly parameters: ReadonlyMap<string, string>;
  /** Whether it is SRTP, with the key in the description. */
  readonly encrypted: boolean;
  /** The lines of the description that a decoder needs. None holds an address. */
  readonly lines: readonly string[];
  /** The address for SETUP, and other ways to read it. */
  readonly uris: readonly [string, ...string[]];
}

export interface Description {
  /** The address for PLAY and whatever follows. */
  readonly uri: string;
  readonly video: Track | undefined;
  readonly sounds: readonly Track[];
}

const isAbsolute = (control: string): boolean => /^rtsps?:\/\//i.test(control);
const controlIn = (section: string): string => /^a=control:[ \t]*(\S*)/m.exec(section)?.[1] ?? '';

export function parseSdp(sdp: string, base: string): Description {
  const [session = '', ...media] = sdp.replace(/^[ \t]+/gm, '').split(/^(?=m=)/m);
  const uri = isAbsolute(controlIn(session)) ? controlIn(session) : base;
  const tracks = (kind: string): Track[] =>
    media.filter((section) => section.startsWith(`m=${kind}`)).map((section) => trackOf(section, uri));
  return { uri, video: tracks('video')[0], sounds: tracks('audio') };
}

function trackOf(section: string, base: string): Track {
  const payloadType = Number(/^m=\S+ +\S+ +\S+ +(\d+)/.exec(section)?.[1]);
  const attribute = (name: string): string =>
    new RegExp(`^a=${name}: *${payloadType}[ \t]+(.*)`, 'm').exec(section)?.[1] ?? '';
  // Some recorders put the fmtp of their only format under another payload type.
  const hasOneFormat = (section.match(/^a=rtpmap:/gm)?.length ?? 0) <= 1;
  const fmtp = attribute('fmtp') || (hasOneFormat && /^a=fmtp: *\d+[ \t]+(.*)/m.exec(section)?.[1]) || '';
  const pairs = [...fmtp.matchAll(/(?<![\w-])([\w-]+) *= *([^;\s]*)/g)];
  const details = section.match(/^a=(rtpmap|fmtp|framesize|x-dimensions|crypto):.*/gm) ?? [];
  const [codec = '', rate, channels] = attribute('rtpmap').trim().toUpperCase().split('/');
  return {
    codec,
    rate: Number(rate),
    channels: Number(channels) || 1,
    payloadType,
    parameters: new Map(pairs.map(([, name = '', value = '']) => [name.toLowerCase(), value])),
    encrypted: /^a=crypto:/m.test(section),
    lines: [`m=video 0 RTP/AVP ${payloadType}`, ...details],
    uris: urisOf(base, controlIn(section)),
  };
}

const originOf = (address: string): string => /^\w+:\/\/[^/?#]*/.exec(address)?.[0] ?? '';

/** The address that controls are relative to. `stated` may lack its scheme, or be a path alone. */
export function baseOf(stated: string, requested: string): string {
  if (isAbsolute(stated)) return stated;
  if (stated.startsWith('//')) return `${requested.split('//')[0]}${stated}`;
  if (stated.startsWith('/')) return `${originOf(requested)}${stated}`;
  const startsWithHost = /^(\[[\da-f:.]+\]|\d+(\.\d+){3}|[\w.-]+(?=:\d))(:\d+)?(\/|$)/i.test(stated);
  const isOwnHost = originOf(requested).includes(`//${stated.split('/')[0]}:`);
  return startsWithHost || isOwnHost ? `${requested.split('//')[0]}//${stated}` : requested;
}

/**
 * Most cameras expect the base and the control to be concatenated, even after a query, and not resolved as URLs. A control
 * that starts with a slash may be either: the rest of the base's path, or a whole path.
 */
function urisOf(base: string, control: string): Track['uris'] {
  if (isAbsolute(control)) return [control];
  if (control === '' || control === '*') return [base];
  const trimmed = base.replace(/\/$/, '');
  if (control.startsWith('?')) return base === trimmed ? [base + control] : [base + control, trimmed + control];
  if (!control.startsWith('/')) return [`${trimmed}/${control}`];
  const [appended, resolved] = [trimmed + control, originOf(base) + control];
  if (appended === resolved) return [appended];
  return resolved.startsWith(`${trimmed}/`) ? [resolved, appended] : [appended, resolved];
}
