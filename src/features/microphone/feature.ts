// Sound from a USB webcam's own microphone. It is open only while the camera sends pictures and video is wanted.
import { isLibcamera } from '../../capture/libcamera/name.ts';
import { microphoneOf } from '../../capture/sound-card.ts';
import type { Feature, Host } from '../feature.ts';
import { Listener, STEP_MS } from './listener.ts';

export function create(host: Host, find = microphoneOf): Feature {
  const { kind, name } = host.source;
  const isSilent = isLibcamera(name) || (/^https?:/.test(name) && !host.settings['clip-source']);
  if (isSilent) host.log.warn('sound does nothing for this camera, since only USB webcams and RTSP cameras give any');
  if (kind !== 'device' || isSilent) return {};
  const { service } = host.setup;
  const permit = service
    ? `run sudo mywebcam install${service.name ? ` --name ${service.name}` : ''}`
    : 'join the group audio: sudo usermod -aG audio $USER';
  let listener: Listener | undefined;
  /** Runs while the camera sends pictures. Live video cannot wait for a tick to learn that it has sound. */
  let timer: NodeJS.Timeout | undefined;
  /** What the last listener found. Without clips, one exists only while someone looks. */
  let lastProblem: string | undefined;
  let released: Promise<void> | undefined;

  function release(): void {
    if (listener) lastProblem = listener.problem;
    listener?.close();
    released = listener?.closed ?? released;
    listener = undefined;
  }

  function step(): void {
    if (!host.wantsVideo || host.paused) release();
    else if (listener) listener.step();
    else {
      const pass: Host['addSound'] = (sound, seconds) => host.addSound(sound, seconds);
      listener = new Listener({ find: () => find(name), permit, pass });
      listener.problem = lastProblem;
    }
  }

  function stop(): void {
    clearInterval(timer);
    timer = undefined;
    release();
    lastProblem = undefined;
  }

  return {
    onFrame() {
      if (timer) return;
      timer = setInterval(step, STEP_MS).unref();
      step();
    },
    onStreamEnd: stop,
    status() {
      const problem = listener ? listener.problem : lastProblem;
      return { problems: { sound: problem && `No sound: ${problem}` } };
    },
    async close() {
      stop();
      await released;
    },
  };
}
