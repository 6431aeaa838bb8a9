import { Command, Option } from 'commander';
import { failAsService } from './shared/fail-as-service.ts';
import { choiceOf, withExample, withSettings } from './shared/flags.ts';

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('Show the live picture and what happened on a web page')
    .addOption(new Option('--service', 'Run as the systemd unit does').hideHelp());
  withSettings(command, ['listen', 'output', 'log-format']);
  withExample(command, 'mywebcam serve --listen 127.0.0.1:8080');

  return command.action(async () => {
    const choice = choiceOf(command);
    const { serve } = await import('../viewer/main.ts');
    try {
      await serve(choice);
    } catch (error) {
      if (!choice.service) throw error;
      await failAsService(error);
    }
  });
}
