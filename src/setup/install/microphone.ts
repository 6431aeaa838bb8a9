// Opens a USB camera's sandbox to sound cards, for as long as `sound` is on.
import { dropIn, type Instance } from '../../settings/installed-cameras.ts';
import { readIfReadable, removing, type Step, writing } from './steps.ts';
import { GENERATED_HEADER } from './systemd-units.ts';

const MICROPHONE = `${GENERATED_HEADER}[Unit]
# DeviceAllow knows a kind of device only once its driver is loaded, and the camera may be there before its sound card.
Wants=modprobe@snd.service
After=modprobe@snd.service

[Service]
# A card's number changes from one plugging to the next, so this cannot name the camera's own.
DeviceAllow=char-alsa rw
SupplementaryGroups=audio
`;

export const microphoneAccess = (camera: Instance, isWanted: boolean): Step[] =>
  isWanted ? writing(dropIn(camera, 'sound'), MICROPHONE) : removing(dropIn(camera, 'sound'));

export const hasMicrophoneAccess = (camera: Instance): boolean => readIfReadable(dropIn(camera, 'sound')) !== undefined;

/** `sound` once did nothing for a USB camera, so an owner may have forgotten that it is on. */
export const microphoneWarning = (camera: Instance): string[] =>
  hasMicrophoneAccess(camera)
    ? []
    : [
        "sound is on, so the webcam's microphone is recorded from now on; to stop that, set sound = false and install again",
      ];
