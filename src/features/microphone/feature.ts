// Sound from a USB webcam's own microphone. It is open only while the camera sends pictures and video is wanted.
import { isLibcamera } from '../../capture/libcamera/name.ts';
import { microphoneOf } from '../../capture/sound-card.ts';
import type { Feature, Host } from '../feature.ts';
import { Listener, STEP_MS } from './listener.ts';

export function create(host: Host, find = microphoneOf): Feature {
  if (host.source.kind !== 'device' || isLibcamera(host.source.name)) return {};
  const { service } = host.setup;
  const permit = service
    ? `run sudo mywebcam install${service.name ? ` --name ${service.name}` : ''}`
    : 'join the group audio: sudo usermod -aG audio $USER';
  let listener: Listener | undefined;
  /** Runs while the camera sends pictures. Live video cannot wait for a tick to learn that it has sound. */
  let timer: NodeJS.Timeout | undefined;
  let released: Promise<void> | undefined;

  function release(): void {
    listener?.close();
    released = listener?.closed ?? released;
    listener = undefined;
  }

  function step(): void {
    if (!host.wantsVideo || host.paused) release();
    else if (listener) listener.step();
    else {
      const pass: Host['addSound'] = (sound, seconds) => host.addSound(sound, seconds);
      listener = new Listener({ find: () => find(host.source.name), permit, pass });
    }
  }

  function stop(): void {
    clearInterval(timer);
    timer = undefined;
    release();
  }

  return {
    onFrame() {
      if (timer) return;
      timer = setInterval(step, STEP_MS).unref();
      step();
    },
    onStreamEnd: stop,
    status: () => ({ problems: { sound: listener?.problem && `No sound: ${listener.problem}` } }),
    async close() {
      stop();
      await released;
    },
  };
}
