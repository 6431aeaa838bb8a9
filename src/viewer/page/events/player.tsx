// One event, in a dialog over the page. It follows the event while that lasts.
import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { dayOf } from '../../../base/time.ts';
import type { Event } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import { post, urlOf } from '../api.ts';
import { ExportButton } from '../export.tsx';
import { Link } from '../link.tsx';
import { closeEvent, here } from '../place.ts';
import { inWords, useAction, useResource } from '../resource.ts';
import { usePage } from '../state.ts';
import { clock, dayName, figure, joined } from '../words.ts';
import { isOngoing, labelsOf, lasted } from './labels.ts';
import { Stage } from './stage.tsx';

const GONE = 'This event is no longer there. It was deleted, by hand or to make room.';
const NOT_OVER = 'This event is still going on. You can delete it once it is over.';

export function Player({ camera, id }: { camera: CameraState; id: string }): VNode {
  const { place, today } = usePage();
  const dialog = useRef<HTMLDialogElement>(null);
  const url = urlOf(camera, `api/events/${encodeURIComponent(id)}`, { kind: place.kind });
  const { value: event, error } = useResource<Event>(url, camera.revision);
  const [deletion, setDeletion] = useState<string>();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    // Closing gives the focus back to the card.
    return () => element?.close();
  }, []);

  const facts =
    event &&
    joined(
      ...labelsOf(event),
      ...(event.zones ?? []),
      dayName(event.start, 'long', today),
      lasted(event, camera),
      event.end !== null && `peak ${figure(event.peak)}`,
      event.interrupted && 'cut short',
    );
  const message = deletion ?? (error && (error.status === 404 ? GONE : inWords(error))) ?? (event ? '' : 'Loading…');
  const what = (event?.kind ?? place.kind) === 'blinded' ? 'Blinded' : 'Motion';
  return (
    <dialog id="player" ref={dialog} aria-labelledby="event-title" onClose={() => here().event === id && closeEvent()}>
      <div class="bar">
        <div>
          <h2 id="event-title">{clock(id) ? `${what} at ${clock(event?.start ?? id)}` : 'Event'}</h2>
          <p id="event-facts" class="soft">
            {facts}
          </p>
        </div>
        <button type="button" id="close" aria-label="Close" onClick={() => dialog.current?.close()} />
      </div>
      <p id="event-message" role="status">
        {message}
      </p>
      {event && !deletion && (
        <>
          <Stage camera={camera} event={event} />
          <Actions camera={camera} event={event} onDeleted={setDeletion} />
        </>
      )}
    </dialog>
  );
}

interface ActionsProps {
  readonly camera: CameraState;
  readonly event: Event;
  readonly onDeleted: (message: string) => void;
}

function Actions({ camera, event, onDeleted }: ActionsProps): VNode {
  const action = useAction();
  const [isAsking, setAsking] = useState(false);
  const edit = <T,>(verb: string): Promise<T> =>
    post(urlOf(camera, `api/events/${encodeURIComponent(event.id)}/${verb}`));
  const keep = (): unknown =>
    action.run('Saving…', async () => {
      await edit(event.kept ? 'unkeep' : 'keep');
      return event.kept
        ? 'It is no longer kept, so the limits may delete it'
        : 'It is kept, so no limit will delete it';
    });
  const remove = (): unknown =>
    action.run('Deleting…', async () => {
      setAsking(false);
      const { finished, notes } = await edit<{ finished: boolean; notes: string[] }>('delete');
      onDeleted([finished ? 'The event is deleted' : 'The event is being deleted', ...notes].join('. '));
      return '';
    });
  const askFirst = (): unknown =>
    isOngoing(event, camera) ? action.run('', async () => NOT_OVER) : setAsking(!isAsking);
  const recording = {
    view: 'recording',
    camera: camera.name ?? undefined,
    day: dayOf(event.start),
    at: clock(event.start),
  };
  return (
    <div id="event-actions" class="bar">
      <p id="action-message" class="soft" role="status">
        {isAsking ? 'Delete this event for good?' : action.message}
      </p>
      <div class="controls">
        {!isAsking && (
          <ExportButton camera={camera} query={{ id: event.id }} disabled={action.isBusy} run={action.run} />
        )}
        {!isAsking && camera.hasRecording && (
          <Link id="in-recording" class="button" to={recording}>
            In the recording
          </Link>
        )}
        {!isAsking && camera.canEdit && (
          <button type="button" id="keep" aria-pressed={event.kept === true} onClick={keep}>
            Keep
          </button>
        )}
        {isAsking && (
          <button type="button" id="really-delete" class="danger" onClick={remove}>
            Delete for good
          </button>
        )}
        {camera.canEdit && (
          <button key="delete" type="button" id="delete" onClick={askFirst}>
            {isAsking ? 'Cancel' : 'Delete'}
          </button>
        )}
      </div>
    </div>
  );
}
