import { Command, CommanderError } from 'commander';
import { codeOf, Fault, messageOf } from '../base/fault.ts';
import { about } from '../base/package.ts';
import { plainText } from '../base/text.ts';
import { publicPart } from '../capture/url.ts';
import { armingCommands } from './arm.ts';
import { calibrateCommand } from './calibrate.ts';
import { camerasCommand } from './cameras.ts';
import { compareCommand } from './compare.ts';
import { demoCommand } from './demo.ts';
import { doctorCommand } from './doctor.ts';
import { eventsCommand } from './events.ts';
import { deleteCommand, keepCommand, unkeepCommand } from './evidence.ts';
import { exportCommand } from './export.ts';
import { installCommand } from './install.ts';
import { notifyCommand } from './notify.ts';
import { passwordCommand } from './password.ts';
import { replayCommand } from './replay.ts';
import { serveCommand } from './serve.ts';
import { refuseRepeats } from './shared/flags.ts';
import { statusCommand } from './status.ts';
import { uninstallCommand } from './uninstall.ts';
import { watchCommand } from './watch.ts';

/** 1 is left for a command's own "no", such as motion from `compare`. */
const ERROR = 2;

export function program(): Command {
  const { version, description } = about();
  const root = new Command('mywebcam').description(description).version(version);
  const commands = [
    installCommand,
    uninstallCommand,
    watchCommand,
    demoCommand,
    replayCommand,
    compareCommand,
    camerasCommand,
    statusCommand,
    eventsCommand,
    exportCommand,
    keepCommand,
    unkeepCommand,
    deleteCommand,
    ...armingCommands,
    calibrateCommand,
    doctorCommand,
    notifyCommand,
    serveCommand,
    passwordCommand,
  ];
  for (const command of commands) root.addCommand(command());
  for (const command of [root, ...root.commands]) {
    const help = `mywebcam ${command === root ? '' : `${command.name()} `}--help`;
    const outputError = (text: string): void => complain(`${text.replace(/^error: |\.\s*$/g, '').trim()}; see ${help}`);
    command.exitOverride().configureOutput({ outputError });
    refuseRepeats(command);
  }
  return root.addHelpText('after', '\nExample:\n  sudo mywebcam install');
}

export async function run(args: string[]): Promise<void> {
  // As in `mywebcam replay --json | head`: the reader has what it wanted.
  process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : ERROR));
  process.stderr.on('error', () => {});
  try {
    await program().parseAsync(args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode && ERROR;
    else {
      process.exitCode ||= ERROR;
      complain(messageOf(error));
      if (!(error instanceof Fault) && process.env.MYWEBCAM_DEBUG) console.error(error);
    }
  }
}

/** An error repeats the argument that it is about, which may be a camera's URL in the wrong place. */
function complain(message: string): void {
  const urls = process.argv.flatMap((word) => /\w+:\/\/.*/s.exec(word) ?? []).sort((a, b) => b.length - a.length);
  const safe = urls.reduce((text, url) => text.replaceAll(url, () => publicPart(url)), message);
  console.error(`mywebcam: ${plainText(safe)}`);
}
