// Several cameras at a glance: a small picture and the state of each, as a link to its page.
import type { CameraReport } from '../camera-report.ts';
import { urlOf } from './api.ts';
import { byId, make, say } from './dom.ts';
import { linkTo } from './place.ts';
import { STATES, stateOf } from './status.ts';

const TILE_REFRESH_MS = 3000;

interface Tile {
  readonly link: HTMLAnchorElement;
  readonly picture: HTMLImageElement;
  readonly state: HTMLElement;
}

/** By name. They are changed in place, since a new picture would blink. */
const tiles = new Map<string, Tile>();

function newTile(camera: string): Tile {
  const [picture, state] = [make('img', { alt: '', hidden: true }), make('span', {})];
  picture.addEventListener('load', () => Object.assign(picture, { hidden: false }));
  picture.addEventListener('error', () => Object.assign(picture, { hidden: true }));
  const name = make('b', { title: camera }, camera || 'webcam');
  const link = make('a', { id: `camera-${camera}`, href: linkTo({ camera }) }, make('div', {}, picture), name, state);
  byId('cameras').append(link);
  return { link, picture, state };
}

export function showCameras(reports: readonly CameraReport[], chosen: CameraReport | undefined): void {
  const shown = new Map(reports.length > 1 ? reports.map((report) => [report.name ?? '', report]) : []);
  for (const [camera, { link }] of tiles) if (!shown.has(camera) && tiles.delete(camera)) link.remove();
  for (const [camera, report] of shown) {
    const tile = tiles.get(camera) ?? newTile(camera);
    tiles.set(camera, tile);
    tile.link.ariaCurrent = report === chosen ? 'page' : null;
    tile.link.dataset.state = stateOf(report);
    say(tile.state, STATES[stateOf(report)]);
  }
}

/** One after another, since a browser has only six connections and the live picture needs one. Returns its pause. */
export async function refreshTiles(): Promise<number> {
  for (const [camera, { picture }] of tiles) {
    picture.src = urlOf('snapshot.jpg', { camera, thumbnail: '', at: String(Date.now()) });
    await picture.decode().catch(() => {});
  }
  return tiles.size > 0 ? TILE_REFRESH_MS : TILE_REFRESH_MS / 10;
}
