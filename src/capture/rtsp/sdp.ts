// SDP, a camera's description of its stream (RFC 8866).

export interface Track {
  /** In upper case, such as H264. Empty if the payload type alone says it. */
  readonly codec: string;
  readonly payloadType: number;
  /** The RTP clock rate in Hz, which for sound is also the sample rate. */
  readonly rate: number;
  readonly channels: number;
  /** The fmtp parameters, by lower-case name. */
  readonly parameters: ReadonlyMap<string, string>;
  /** Whether it is SRTP, with the key in the description. */
  readonly encrypted: boolean;
  /** The lines of the description that a decoder needs. None holds an address. */
  readonly lines: readonly string[];
  /** The address for SETUP. */
  readonly uri: string;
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
  const pairs = [...attribute('fmtp').matchAll(/([\w-]+)=([^;\s]*)/g)];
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
    uri: joined(base, controlIn(section)),
  };
}

/** Cameras expect the base and the control path to be concatenated, even after a query, and not resolved as URLs. */
function joined(base: string, control: string): string {
  if (isAbsolute(control)) return control;
  if (control === '' || control === '*') return base;
  return `${base}${base.endsWith('/') ? '' : '/'}${control}`;
}
