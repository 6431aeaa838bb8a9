// The live picture, with the box and the mask over it.
import type { Size } from '../../image/pixels.ts';
import type { LivePicture } from '../../runtime/commands.ts';
import { get, urlOf } from './api.ts';
import { byId, say } from './dom.ts';
import { here } from './place.ts';
import { clock, dayName } from './words.ts';

const image = byId<HTMLImageElement>('live');
const [box, mask] = [byId('box'), byId('mask')];
/** The camera whose placeholder is showing, which need not be fetched again. */
let placeholderCamera: string | undefined;
let size: Size | undefined;

/** In the camera's own pixels. A large picture's placeholder has fewer. */
export const pictureSize = (): Size | undefined => size;

image.addEventListener('load', () => {
  byId('view').style.setProperty('--shape', String(image.naturalWidth / image.naturalHeight));
  image.hidden = false;
});
image.addEventListener('error', () => {
  image.hidden = true;
});

/** Returns how long to wait before the next. Asking only when the last has come keeps a slow link from lagging. */
export async function showNextPicture(): Promise<number> {
  const { camera = '' } = here();
  const picture = await get<LivePicture | null>('picture').catch(() => null);
  if (camera !== (here().camera ?? '')) return 0;
  byId('screen').classList.toggle('stale', !picture);
  box.hidden = !(picture?.motion && picture.box);
  if (!picture) {
    if (placeholderCamera !== camera) await showPlaceholder(camera);
    return 1000;
  }
  [placeholderCamera, size] = [undefined, picture];
  image.src = `data:image/jpeg;base64,${picture.jpeg}`;
  say(byId('caption'), `Live · ${clock(picture.time)}`);
  if (picture.box) {
    const { x: left, y: top, width, height } = picture.box;
    for (const [side, share] of Object.entries({ left, top, width, height }))
      box.style.setProperty(side, `${100 * share}%`);
  }
  return 0;
}

async function showPlaceholder(camera: string): Promise<void> {
  say(byId('caption'), 'No live picture');
  const response = await fetch(urlOf('snapshot.jpg'), { method: 'HEAD' });
  const time = response.headers.get('Mywebcam-Time');
  const [width, height] = response.headers.get('Mywebcam-Size')?.split('x').map(Number) ?? [];
  [placeholderCamera, size] = [camera, width && height ? { width, height } : undefined];
  image.hidden = true;
  if (!time) return;
  image.src = urlOf('snapshot.jpg', { at: time });
  say(byId('caption'), `Not live · saved ${dayName(time, 'short')}, ${clock(time)}`);
}

export async function showMask(): Promise<void> {
  const png = await get<string | null>('mask');
  mask.hidden = !png;
  mask.style.maskImage = png ? `url("data:image/png;base64,${png}")` : '';
}
