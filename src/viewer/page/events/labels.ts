// An event in a few words.
import type { Kind } from '../../../base/kinds.ts';
import type { EventSummary } from '../../../store/reader.ts';
import type { CameraState } from '../../page-state.ts';
import { duration } from '../words.ts';

export const KIND_NAMES: Record<Kind, string> = { person: 'Person', vehicle: 'Vehicle', animal: 'Animal' };

export function labelsOf(event: Pick<EventSummary, 'objects' | 'unchecked' | 'muted' | 'kept'>): string[] {
  const { objects = [], unchecked, muted, kept } = event;
  const marks = [unchecked && 'Unchecked', muted && 'Muted', kept && 'Kept'].filter((mark) => typeof mark === 'string');
  return [...objects.map(({ kind }) => KIND_NAMES[kind]), ...marks];
}

/** A watcher that has died logs the end of its event only when it starts again. */
export const isOngoing = ({ end }: Pick<EventSummary, 'end'>, camera: CameraState): boolean =>
  end === null && (camera.state !== 'stopped' || camera.unresponsive === true);

export function lasted(event: Pick<EventSummary, 'start' | 'end'>, camera: CameraState): string {
  if (event.end === null) return isOngoing(event, camera) ? 'Ongoing' : 'Cut short';
  return duration((Date.parse(event.end) - Date.parse(event.start)) / 1000);
}
