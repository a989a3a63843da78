# shellcheck shell=bash
# phase NAME COMMAND... runs the command, says how long it took, and returns its status.
phase() {
  local name=$1 start=$SECONDS status=0
  shift
  "$@" || status=$?
  echo "== $name: $((SECONDS - start)) s"
  return $status
}
