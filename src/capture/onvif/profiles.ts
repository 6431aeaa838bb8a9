// Which of a device's profiles is judged, and which is recorded.
import { plainText } from '../../base/text.ts';
import { at, listOf, textAt } from './xml.ts';

/** Below this width, a person some way off is a few pixels. */
const MIN_JUDGED_WIDTH = 320;

/** One stream that a device offers. */
export interface Profile {
  readonly token: string;
  /** Such as H264, H265 or JPEG. Empty if the profile names no video encoder. */
  readonly encoding: string;
  /** 0 if it is not told, as is the height. */
  readonly width: number;
  readonly height: number;
  /** The tokens of its sensor or a recorder's input, and of the view that is cut from that. */
  readonly input: string;
  readonly view: string;
}

/** In the answer to GetProfiles, of Media 1 or Media 2. */
export function profilesIn(answer: unknown): Profile[] {
  const all = listOf(at(answer, 'profiles')).map((profile) => {
    const part = (name: string): unknown => at(profile, `${name}Configuration`) ?? at(profile, 'configurations', name);
    const [source, encoder] = [part('videoSource'), part('videoEncoder')];
    return {
      token: textAt(profile, '$', 'token'),
      encoding: textAt(encoder, 'encoding').toUpperCase(),
      width: Number(textAt(encoder, 'resolution', 'width')) || 0,
      height: Number(textAt(encoder, 'resolution', 'height')) || 0,
      input: textAt(source, 'sourceToken'),
      view: textAt(source, '$', 'token'),
    };
  });
  return all.filter(({ token, encoding, input }) => token && (encoding || input));
}

/** The profiles that show the same picture, for each camera of a recorder or each lens, in the device's order. */
export function channelsOf(profiles: readonly Profile[]): Profile[][] {
  // Profiles that do not say what they show are never paired.
  return grouped(profiles, ({ input, view, token }) => input || view || token).flatMap((ofInput) => {
    const views = grouped(ofInput, ({ view }) => view);
    // Some cameras give each profile a view of its own, although all are the same.
    return views.length < ofInput.length ? views : [ofInput];
  });
}

function grouped(profiles: readonly Profile[], keyOf: (profile: Profile) => string): Profile[][] {
  return [...new Set(profiles.map(keyOf))].map((key) => profiles.filter((profile) => keyOf(profile) === key));
}

/** Of one channel's profiles. There is no `large` where one stream does for both. */
export function chooseProfiles(channel: readonly Profile[]): { small: Profile; large?: Profile } | undefined {
  // A profile with no encoder has no video, unless Media 1 has left it out for want of a word for H.265.
  const usable = preferring(channel, ({ encoding }) => encoding !== '');
  const [large] = preferring(usable, isCopied).sort((a, b) => pixelsOf(b) - pixelsOf(a));
  if (!large) return undefined;
  const smaller = usable.filter((one) => one.width >= MIN_JUDGED_WIDTH && pixelsOf(one) < pixelsOf(large));
  const [small] = preferring(smaller, isCopied).sort((a, b) => pixelsOf(a) - pixelsOf(b));
  return small ? { small, large } : { small: large };
}

/** Such video is recorded as it comes, and decoded only when a frame is due. */
const isCopied = ({ encoding }: Profile): boolean => /^(H\.?26[45]|HEVC)/.test(encoding);
const pixelsOf = ({ width, height }: Profile): number => width * height;

function preferring(profiles: readonly Profile[], isBetter: (profile: Profile) => boolean): Profile[] {
  return profiles.some(isBetter) ? profiles.filter(isBetter) : [...profiles];
}

export const describeProfile = ({ encoding, width, height }: Profile): string =>
  `${plainText(encoding).slice(0, 16) || 'unknown video'} at ${width}x${height}`;
