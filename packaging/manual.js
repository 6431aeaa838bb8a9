// The man page, made from the command definitions.

/** Text that roff prints as it is. */
const roff = (text) =>
  text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replace(/^[.']/gm, '\\&$&')
    .replaceAll("'", '\\(aq')
    .replaceAll('`', '\\(ga')
    .replace(/[^\n -~]/gu, (letter) => `\\[u${letter.codePointAt(0).toString(16).toUpperCase().padStart(4, '0')}]`);

const item = (term, about) => ['.TP', `\\fB${roff(term)}\\fR`, roff(about)];

const FILES = {
  '/etc/mywebcam/config.toml': 'Settings, each one explained. A flag overrules the setting of the same name.',
  '/etc/mywebcam/cameras/NAME.toml': 'Settings of a camera that was installed with --name.',
  '/var/lib/mywebcam': 'Pictures and events, readable by group video.',
  '/usr/lib/mywebcam/docs': 'The full manual.',
};

export function manPage(root, date) {
  return [
    `.TH MYWEBCAM 1 ${date.toISOString().slice(0, 10)} "mywebcam ${root.version()}" "User Commands"`,
    ...['.nh', '.ad l'],
    ...['.SH NAME', `mywebcam \\- ${roff(root.description())}`],
    ...['.SH SYNOPSIS', '\\fBmywebcam\\fR \\fIcommand\\fR [\\fIoptions\\fR]'],
    ...['.SH OPTIONS', ...flags(root), ...examples(root)],
    ...['.SH COMMANDS', ...root.commands.flatMap(section)],
    ...['.SH FILES', ...Object.entries(FILES).flatMap(([file, about]) => item(file, about))],
    ...['.SH SEE ALSO', '\\fBsystemctl\\fR(1), \\fBudev\\fR(7)', ''],
  ].join('\n');
}

function section(command) {
  const help = command.createHelp();
  return [
    `.SS ${roff(help.commandUsage(command))}`,
    roff(command.description()),
    ...help.visibleArguments(command).flatMap((argument) => item(argument.name(), help.argumentDescription(argument))),
    ...flags(command),
    ...examples(command),
  ];
}

function flags(command) {
  const help = command.createHelp();
  return help
    .visibleOptions(command)
    .filter(({ long }) => long !== '--help' || !command.parent)
    .flatMap((option) => item(option.flags, help.optionDescription(option)));
}

/** Commander keeps a command's examples nowhere but in the help that it prints. */
function examples(command) {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  const lines = text.split('\nExample:\n')[1];
  return lines ? ['.PP', 'Example:', '.EX', roff(lines.trimEnd()), '.EE'] : [];
}
