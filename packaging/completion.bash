# Bash completion for swerve. It reads the commands and options from --help, so it knows them all.

_swerve_commands() {
  sed -n '/^subcommands:/I,$s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$1"
}

_swerve() {
  local word=${COMP_WORDS[COMP_CWORD]} help typed choices path=()
  help=$("$1" --help 2>/dev/null)
  # Only the names of commands are passed on, so nothing that was typed can run.
  for typed in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    _swerve_commands "$help" | grep -qxF -e "$typed" || continue
    path+=("$typed")
    help=$("$1" "${path[@]}" --help 2>/dev/null)
  done

  if [[ ${COMP_WORDS[COMP_CWORD - 1]} == --node ]]; then
    choices=$(find "${SWERVE_RUN_DIR:-/run/swerve}" -mindepth 1 -maxdepth 1 -type d -printf '%f\n' \
      2>/dev/null | grep -x '[[:alnum:]._-]*')
  elif [[ $word == -* ]]; then
    choices=$(sed -n 's/^ *\(-., *\)\?\(--[a-z][a-z-]*\).*/\2/p' <<<$'--json\n--node\n'"$help" | sort -u)
  else
    choices=$(_swerve_commands "$help")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _swerve swerve
