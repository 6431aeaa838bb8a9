// Drawing areas. The viewer cannot write the config, so what comes of it is lines to paste.
import type { Areas } from '../../runtime/commands.ts';
import { get } from './api.ts';
import { type Area, areasFrom, lackOf, linesFor, TITLES } from './areas.ts';
import { Corners } from './corners.ts';
import { byId, fill, make, say } from './dom.ts';
import { pictureSize } from './live.ts';
import { showOutlines } from './outlines.ts';
import { here } from './place.ts';

const [editor, opener, picture] = [byId('editor'), byId('draw'), byId<HTMLImageElement>('live')];
const [chooser, name] = [byId<HTMLSelectElement>('area-choice'), byId<HTMLInputElement>('zone-name')];
const corners = new Corners(show);
let camera: string | undefined;
let inForce: Areas | undefined;
/** A draft outlives closing the editor, for as long as what it started from is in force. */
let draft: { readonly from: string; readonly areas: Area[] } | undefined;
let chosen: Area | undefined;

const onClick = (id: string, act: () => void): void => byId(id).addEventListener('click', act);
onClick('draw', open);
onClick('drawn', () => {
  close();
  opener.focus();
});
for (const kind of ['zone', 'ignore', 'privacy'] as const) onClick(`add-${kind}`, () => add(kind));
onClick('add-corner', () => corners.add());
onClick('remove-corner', () => corners.remove());
onClick('remove-area', () => {
  if (chosen) draft?.areas.splice(draft.areas.indexOf(chosen), 1);
  choose(draft?.areas.at(-1));
  (chosen ? chooser : byId('add-zone')).focus();
});
chooser.addEventListener('change', () => choose(draft?.areas[chooser.selectedIndex]));
name.addEventListener('input', () => {
  if (chosen) chosen.name = name.value;
  show();
});
for (const lot of ['top', 'end']) onClick(`copy-${lot}`, () => void copy(lot));
// Areas in pixels can be placed only once the picture's size is known.
picture.addEventListener('load', () => editor.hidden && show());

export async function loadAreas(): Promise<void> {
  const asked = here().camera;
  const areas = await get<Areas | null>('areas');
  if (asked !== camera) [camera, inForce, draft, editor.hidden] = [asked, undefined, undefined, true];
  inForce = areas ?? (editor.hidden ? undefined : inForce);
  if (editor.hidden) close();
  else show();
}

function present(): Area[] {
  const size = pictureSize();
  return inForce && size ? areasFrom(inForce, size) : [];
}

function open(): void {
  const from = JSON.stringify(inForce);
  if (draft?.from !== from) draft = { from, areas: present() };
  editor.hidden = false;
  const file = camera ? `cameras/${camera}.toml` : 'config.toml';
  say(byId('config-file'), `/etc/mywebcam/${file}`);
  say(byId('reload-command'), `sudo systemctl reload webcam${camera ? `@${camera}` : ''}`);
  choose(draft.areas[0]);
  byId('add-zone').focus({ preventScroll: true });
}

function close(): void {
  editor.hidden = true;
  choose(undefined);
}

function add(kind: Area['kind']): void {
  const areas = draft?.areas ?? [];
  let number = 1;
  while (areas.some((area) => area.name === `zone-${number}`)) number++;
  areas.push({ kind, name: kind === 'zone' ? `zone-${number}` : '', points: [] });
  choose(areas.at(-1));
}

function choose(area: Area | undefined): void {
  chosen = area;
  name.value = area?.name ?? '';
  corners.hold(area);
  show();
}

function show(): void {
  const areas = editor.hidden ? present() : (draft?.areas ?? []);
  showOutlines(areas, chosen);
  opener.hidden = !editor.hidden || !inForce || !pictureSize();
  if (editor.hidden) return;

  const titleOf = (area: Area, i: number): string => `${i + 1}. ${TITLES[area.kind]} ${area.name}`.trim();
  fill(
    chooser,
    areas.map((area, i) => make('option', {}, titleOf(area, i))),
  );
  chooser.selectedIndex = chosen ? areas.indexOf(chosen) : -1;
  byId('in-hand').hidden = !chosen;
  name.hidden = chosen?.kind !== 'zone';
  const lacking = areas.flatMap((area, i) => (lackOf(area) ? `${titleOf(area, i)} ${lackOf(area)}.` : []));
  say(byId('lacking'), lacking.join(' '));
  for (const [lot, text] of Object.entries(linesFor(areas, present()))) {
    Object.assign(byId(`lines-${lot}`), { value: text, rows: Math.min(7, text.split('\n').length + 1) });
    byId(`lot-${lot}`).hidden = text === '';
    say(byId(`copy-${lot}`), 'Copy');
  }
  byId('no-zones').hidden = !inForce?.zones.length || areas.some(({ kind }) => kind === 'zone');
}

/** The clipboard's own interface is there only over TLS or on localhost. */
async function copy(lot: string): Promise<void> {
  const lines = byId<HTMLTextAreaElement>(`lines-${lot}`);
  lines.select();
  const copied = await navigator.clipboard?.writeText(lines.value).then(
    () => true,
    () => false,
  );
  say(byId(`copy-${lot}`), copied || document.execCommand('copy') ? 'Copied' : 'Selected');
}
