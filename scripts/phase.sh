# shellcheck shell=bash
# phase NAME COMMAND... runs the command, and says how long it took.
phase() {
  local name=$1 start=$SECONDS
  shift
  "$@"
  echo "== $name: $((SECONDS - start)) s"
}
