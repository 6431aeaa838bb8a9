// Live video for the viewer. Until someone looks, this file is all of it that is loaded.
import type { Size } from '../../image/pixels.ts';
import type { Feature, Host, StreamEnd } from '../feature.ts';
import type { Showings } from './showings.ts';

const NO_FRAMES: Record<StreamEnd | 'starting', string> = {
  starting: 'the camera has sent no picture yet',
  lost: 'the camera is lost; see mywebcam status',
  disarmed: 'the camera is disarmed',
  stopped: 'the watcher is stopping',
};

export function create(host: Host): Feature {
  /** The size of the frames that are judged, or else why none come. */
  let camera: Size | string = NO_FRAMES.starting;
  let showings: Showings | undefined;
  const video = async () => {
    const { Showings } = await import('./showings.ts');
    showings ??= new Showings(host, () => (host.paused ? NO_FRAMES.disarmed : camera));
    return showings.open();
  };
  return {
    commands: { video },
    passingTap: () => showings?.ownFeed,
    onFrame({ picture, at }) {
      camera = picture;
      showings?.ownFeed?.feed.onFrame(picture, at);
    },
    onSound: (sound, seconds) => showings?.ownFeed?.feed.addSound(sound, seconds),
    onStreamEnd(reason) {
      camera = NO_FRAMES[reason === 'disarmed' ? 'starting' : reason];
      showings?.endAll(NO_FRAMES[reason]);
    },
    onReload: (viewChanged) => (viewChanged ? showings?.onViewChange() : undefined),
    tick: () => showings?.tick(),
  };
}
