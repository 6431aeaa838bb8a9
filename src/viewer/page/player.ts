// One event: step through its frames, play them or its clip, and save either.
import type { Event } from '../../store/reader.ts';
import { get, urlOf } from './api.ts';
import { byId, fill, make, say } from './dom.ts';
import { labelsOf } from './kinds.ts';
import { here, linkTo } from './place.ts';
import { clock, dayName, figure, joined, lasted } from './words.ts';

/** How long each frame stays when an event without a clip is played. */
const FRAME_MS = 250;
const STEPS: Record<string, number> = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity };

const dialog = byId<HTMLDialogElement>('player');
const image = byId<HTMLImageElement>('frame');
const video = byId<HTMLVideoElement>('clip');
const slider = byId<HTMLInputElement>('position');
const part = byId<HTMLSelectElement>('part');
let event: Event | undefined;
let playing: ReturnType<typeof setInterval> | undefined;

byId('close').addEventListener('click', () => dialog.close());
byId('previous').addEventListener('click', () => step(-1));
byId('next').addEventListener('click', () => step(1));
byId('play').addEventListener('click', () => (playing || !video.hidden ? step(0) : play()));
part.addEventListener('change', play);
video.addEventListener('ended', () => {
  if (part.selectedIndex === part.length - 1) return;
  part.selectedIndex++;
  play();
});
slider.addEventListener('input', () => step(0));
image.addEventListener('load', () => showGone(false));
image.addEventListener('error', () => showGone(true));
dialog.addEventListener('keydown', (press) => {
  const by = STEPS[press.key];
  if (by === undefined || press.target === video || press.target === part || press.altKey) return;
  press.preventDefault();
  step(by);
});
dialog.addEventListener('close', () => {
  stop();
  if (!dialog.open && here().event === event?.id) location.replace(linkTo({ ...here(), event: '', kind: '' }));
});

/** Opens the event that the address names, or closes the player if it names none. */
export async function loadEvent(): Promise<void> {
  const { event: id, kind = '' } = here();
  if (!id) return dialog.close();
  const found = await get<Event>(`events/${encodeURIComponent(id)}`, { kind }).catch((error: Error) => error);
  if (here().event !== id) return;
  if (found instanceof Error) {
    say(byId('tally'), found.message);
    return location.replace(linkTo({ ...here(), event: '', kind: '' }));
  }
  event = found;
  const { start, peak, frames, best, clip, parts = clip ? [clip] : [], interrupted } = event;
  say(byId('event-title'), `${event.kind === 'blinded' ? 'Blinded' : 'Motion'} at ${clock(start)}`);
  say(
    byId('event-facts'),
    joined(
      ...labelsOf(event),
      ...(event.zones ?? []),
      dayName(start, 'long'),
      lasted(event),
      event.end !== null && `peak ${figure(peak)}`,
      interrupted && 'cut short',
    ),
  );
  fill(
    part,
    parts.map((value) => make('option', { value }, `From ${clock(value)}`)),
  );
  Object.assign(part, { hidden: parts.length < 2, selectedIndex: 0 });
  offer('save-clip', clip);
  byId('play').hidden = !clip && frames.length < 2;
  byId('stepper').hidden = frames.length < 2;
  slider.max = String(Math.max(0, frames.length - 1));
  // Or the last event's picture would show until this one's has come.
  image.hidden = true;
  stop();
  showFrame(frames.indexOf(best ?? ''));
  dialog.showModal();
  slider.focus();
}

function offer(link: string, path: string | null | undefined): void {
  Object.assign(byId(link), { hidden: !path, href: urlOf(path ?? '') });
}

function showGone(gone: boolean): void {
  image.hidden = gone;
  byId('gone').hidden = !gone;
}

function showFrame(wanted: number): void {
  const frames = event?.frames ?? [];
  const index = Math.max(0, Math.min(frames.length - 1, wanted));
  const path = frames[index];
  const facts = path ? `Frame ${figure(index + 1)} of ${figure(frames.length)} · ${clock(path)}` : 'No frames';
  Object.assign(slider, { value: String(index), ariaValueText: facts });
  say(byId('frame-facts'), facts);
  offer('save-frame', path);
  if (path) image.src = urlOf(path);
  else showGone(true);
}

function step(by: number): void {
  stop();
  showFrame(slider.valueAsNumber + by);
}

function play(): void {
  say(byId('play'), 'Stop');
  if (event?.clip) {
    Object.assign(video, { hidden: false, src: urlOf(part.value) });
    offer('save-clip', part.value);
    // A browser without H.264 or H.265 still gets the frames. If the clip has sound, it would play that alone.
    video.play().then(
      () => video.videoWidth === 0 && playFrames(),
      (error: Error) => error.name === 'NotSupportedError' && playFrames(),
    );
  } else playFrames();
}

function playFrames(): void {
  video.pause();
  video.hidden = true;
  showFrame(0);
  playing = setInterval(() => {
    if (slider.value === slider.max) stop();
    else if (image.complete) showFrame(slider.valueAsNumber + 1);
  }, FRAME_MS);
}

function stop(): void {
  clearInterval(playing);
  playing = undefined;
  video.pause();
  video.hidden = true;
  say(byId('play'), 'Play');
}
