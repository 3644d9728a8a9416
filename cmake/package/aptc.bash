# Bash completion for aptc. It reads the commands, options and choices from --help, so it cannot fall behind.
# shellcheck shell=bash disable=SC2207

_aptc_files() {
  local IFS=$'\n' name
  compopt -o filenames 2>/dev/null
  for name in $(compgen -f -- "$1"); do
    if [[ -z $2 || $name == *."$2" || -d $name ]]; then
      COMPREPLY+=("$name")
    fi
  done
}

_aptc() {
  local aptc=${COMP_WORDS[0]/#\~/$HOME} command=${COMP_WORDS[1]}
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    local commands
    commands=$("$aptc" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    COMPREPLY=($(compgen -W "$commands --help --version" -- "$word"))
    return
  fi

  # Each option with its placeholder, one to a line.
  local options placeholder=""
  options=$("$aptc" "$command" --help 2>/dev/null | sed -n 's/^ \{1,6\}\(-[^ ]*\( [^ ]\{1,\}\)*\).*/\1/p')
  if [[ $previous == -* ]]; then
    placeholder=$(grep -E -m1 -e "(^|[, ])$previous(, ?-[^ ]+)* [^-]" <<<"$options" | sed 's/.* //')
  fi

  if [[ $placeholder =~ ([a-z][a-z0-9-]*([,|][a-z0-9-]+)+) ]]; then
    COMPREPLY=($(compgen -W "$(tr ',|' ' ' <<<"$placeholder" | sed 's/.*{//; s/}.*//')" -- "$word"))
  elif [[ $placeholder =~ FILE|OUT|TRACE ]]; then
    _aptc_files "$word" ""
  elif [[ -n $placeholder ]]; then
    return
  elif [[ $word == -* ]]; then
    COMPREPLY=($(compgen -W "$(grep -oE -e '(^|[, ])--?[A-Za-z][A-Za-z0-9-]*' <<<"$options" | tr -d ', ')" -- "$word"))
  else
    case $command in
    view) _aptc_files "$word" jsonl ;;
    merge) _aptc_files "$word" json ;;
    *) _aptc_files "$word" aptc ;;
    esac
  fi
}

complete -F _aptc aptc
