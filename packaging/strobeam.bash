# shellcheck shell=bash
# Options and settings come from the program's own help, so they cannot go out of date.
_strobeam() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=
  if ((COMP_CWORD == 1)); then
    words="run scan optics match converge compare sample export plot bench doctor --help --version"
  elif [[ $previous == --backend ]]; then
    words="auto cuda cpu"
  elif [[ $previous == --frame ]]; then
    words="rotating laboratory"
  elif [[ $previous == --plane ]]; then
    words="x,px y,py x,y px,py"
  elif [[ $previous == --refine ]]; then
    words="grid time"
  elif [[ $previous == --set || $previous == --vary ]]; then
    words=$("$1" run --help 2>/dev/null | sed -n 's/^  \([a-z]*\.[a-z0-9_]*\) .*/\1=/p')
    compopt -o nospace 2>/dev/null
  elif [[ $current == -* ]]; then
    words=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep '^  -' | grep -o -- '--[a-z-]*' | sort -u)
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}
complete -o default -F _strobeam strobeam
