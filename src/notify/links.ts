// Addresses in the viewer. What follows the # is the page's own bookmark, as viewer/page/place.ts reads it.
import { dayOf } from '../base/time.ts';
import { type Camera, type Message, subjectOf } from './message.ts';

/** A camera's page. `name` is the one that it was installed under; the first camera has none. */
export function cameraLink(viewerUrl: string, name: string | undefined): string {
  const url = new URL(viewerUrl);
  // The page asks for its files by relative paths.
  if (!url.pathname.endsWith('/')) url.pathname += '/';
  url.hash = name ? `${new URLSearchParams({ camera: name })}` : '';
  return url.href;
}

/** With `viewer-url`, a message links to its event, or else to its camera. */
export function withLink({ link }: Camera, message: Message): Message {
  const { id } = message;
  if (!link) return message;
  if (!id) return { ...message, url: link };
  const place = new URLSearchParams({
    day: dayOf(id),
    event: id,
    kind: subjectOf(message) === 'lens' ? 'blinded' : 'motion',
  });
  return { ...message, url: `${link}${link.includes('#') ? '&' : '#'}${place}` };
}
