# Bash completion for aptc. It reads the commands and options from --help, so it cannot fall behind.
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

# `aptc run` passes flags on to the simulator, which has a help of its own.
_aptc_help() {
  "$1" "$2" --help
  [[ $2 != run ]] || "$1" run - -- --help <<<'timing discrete relative; init delta;'
}

# A simulator's help gives its choices in prose.
_aptc_choices() {
  case $1 in
  --clock) echo virtual real ;;
  --input-overflow) echo wait drop ;;
  --schedule) echo earliest random latest ;;
  --stats) echo text json csv ;;
  --trace) echo text jsonl none ;;
  esac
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

  local help line="" placeholder=""
  help=$(_aptc_help "$aptc" "$command" 2>/dev/null | grep -E '^  -')
  if [[ $previous == -* ]]; then
    line=$(grep -E -m1 -e "^  ([^ ]*,)?$previous(,[^ ]*)? [^ ]" <<<"$help")
    read -r _ placeholder _ <<<"$line"
  fi

  if [[ $placeholder == *\|* ]]; then
    COMPREPLY=($(compgen -W "${placeholder//|/ }" -- "$word"))
  elif [[ $placeholder =~ ^(FORMAT|WHEN|CLOCK|POLICY)$ ]]; then
    COMPREPLY=($(compgen -W "$(_aptc_choices "$previous")" -- "$word"))
  elif [[ $placeholder =~ ^(FILE|OUT)$ ]]; then
    _aptc_files "$word" ""
  elif [[ -n $placeholder ]]; then
    return
  elif [[ $word == -* ]]; then
    COMPREPLY=($(compgen -W "$(awk '{ gsub(",", " ", $1); print $1 }' <<<"$help")" -- "$word"))
  else
    case $command in
    view) _aptc_files "$word" jsonl ;;
    merge) _aptc_files "$word" json ;;
    *) _aptc_files "$word" aptc ;;
    esac
  fi
}

complete -F _aptc aptc
