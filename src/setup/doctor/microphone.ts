// The check of a USB camera's microphone, and of the sandbox around it.
import { Fault } from '../../base/fault.ts';
import { microphoneOf } from '../../capture/sound-card.ts';
import { hasMicrophoneAccess } from '../install/microphone.ts';
import { type Check, type CheckContext, installCommandFor } from './check.ts';
import { statusOf } from './service-checks.ts';

/** There is nothing to check while sound is off and the sandbox is closed to it. */
export const soundChecks = ({ instance, settings }: CheckContext): Check[] =>
  settings.sound || hasMicrophoneAccess(instance) ? [sound] : [];

const sound: Check = async (context) => {
  const { instance, settings, source } = context;
  const install = installCommandFor(instance);
  if (!settings.sound) throw new Fault(`sound is off, but the sandbox is still open to microphones: ${install}`);
  if (!hasMicrophoneAccess(instance)) throw new Fault(`The sandbox is not set up for the microphone: ${install}`);
  const { node } = microphoneOf(source);
  const { problems } = await statusOf(context);
  if (problems.sound) throw new Fault(problems.sound);
  return `The camera's microphone is ${node}, and the sandbox is open to it`;
};
