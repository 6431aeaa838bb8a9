// Bash completion, made from the command definitions. Where it offers nothing, bash offers file names.

function branch(name, command, commands = []) {
  const options = command.createHelp().visibleOptions(command);
  const longs = (some) => some.map(({ long }) => long).join(' ');
  const valued = options.filter(({ required }) => required);
  return `    ${name}) flags='${longs(options)}' valued='${longs(valued)}' commands='${commands.join(' ')}' ;;`;
}

export function bashCompletion(root) {
  const names = root.commands.map((command) => command.name());
  return `# Bash completion for mywebcam.
_mywebcam() {
  local word=\${COMP_WORDS[COMP_CWORD]} command= flags= valued= commands=
  ((COMP_CWORD > 1)) && command=\${COMP_WORDS[1]}
  COMPREPLY=()
  case $command in
${branch("''|help", root, names)}
${root.commands.map((command) => branch(command.name(), command)).join('\n')}
  esac
  [[ " $valued " == *" \${COMP_WORDS[COMP_CWORD - 1]} "* ]] && return
  [[ $word == -* ]] || flags=
  mapfile -t COMPREPLY < <(compgen -W "$flags $commands" -- "$word")
}
complete -o default -F _mywebcam mywebcam
`;
}
