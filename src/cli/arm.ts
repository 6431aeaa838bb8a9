import { Command, InvalidArgumentError } from 'commander';
import { Fault, messageOf } from '../base/fault.ts';
import { plainText } from '../base/text.ts';
import type { Verb } from '../features/arming/command.ts';
import { DURATION_RULE, parseDuration } from '../settings/when.ts';
import { hasBadConfig, isSetUp } from '../settings/which-camera.ts';
import { choiceOf, withExample, withSettings } from './shared/flags.ts';

const ABOUT: Record<Verb, [description: string, example: string]> = {
  arm: ['Watch again, with every camera unless one is named', 'mywebcam arm'],
  disarm: ['Release the camera: nothing is saved or shown', 'mywebcam disarm --for 2h'],
  mute: ['Go on recording, but raise no motion alarm', 'mywebcam mute --name door --for 30m'],
  unmute: ['Raise motion alarms again', 'mywebcam unmute'],
};

export const armingCommands = (Object.keys(ABOUT) as Verb[]).map((verb) => (): Command => {
  const [description, example] = ABOUT[verb];
  const command = new Command(verb)
    .description(description)
    .option(
      '--for <time>',
      "Only for this long, such as 30m or 2h (default: for good, or to the schedule's next change)",
      parseFor,
    );
  withExample(withSettings(command, ['output']), example);

  return command.action(async ({ for: seconds }: { for?: number }) => {
    const { camerasToSwitch, setSwitch } = await import('../features/arming/command.ts');
    // One camera's trouble does not keep the command from the others.
    const cameras = await camerasToSwitch(choiceOf(command));
    const errors: unknown[] = cameras.flatMap((camera) => (hasBadConfig(camera) ? camera.fault : []));
    const setups = cameras.filter(isSetUp);
    for (const { mistake } of cameras) if (mistake) console.error(`Warning: ${plainText(mistake)}`);
    const results = await Promise.allSettled(setups.map((setup) => setSwitch(setup, verb, seconds)));
    for (const [i, result] of results.entries()) {
      const name = cameras.length > 1 ? `${setups[i]?.service?.name ?? 'webcam'}: ` : '';
      if (result.status === 'fulfilled') console.log(name + result.value);
      else errors.push(name + messageOf(result.reason));
    }
    if (errors.length > 0) throw new Fault(errors.map(messageOf).join(' · '));
  });
});

function parseFor(text: string): number {
  const seconds = parseDuration(text);
  if (seconds === undefined) throw new InvalidArgumentError(`It ${DURATION_RULE}`);
  return seconds;
}
