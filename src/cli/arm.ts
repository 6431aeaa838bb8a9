import { Command, InvalidArgumentError } from 'commander';
import { Fault, messageOf } from '../base/fault.ts';
import { plainText } from '../base/text.ts';
import type { Verb } from '../features/arming/command.ts';
import { age } from '../settings/values.ts';
import { hasBadConfig, isSetUp } from '../settings/which-camera.ts';
import { choiceOf, parsedAs, withExample, withSettings } from './shared/flags.ts';

const YEAR_SECONDS = 366 * 86_400;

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
  const refusal = new InvalidArgumentError('It must be a time with its unit, from 1s to 1y, such as 30m, 2h or 1h30m');
  try {
    const seconds = text.split(/(?<=[a-z])\s*(?=\d)/i).reduce((sum, part) => sum + parsedAs(age)(part), 0);
    if (seconds <= YEAR_SECONDS) return seconds;
  } catch {}
  throw refusal;
}
