# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Shared by the scripts that set up and build. Source it.

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/..")
# shellcheck disable=SC2034 # for the scripts that source this
build=${GS_BUILD_DIR:-$root/build}

# set_up GROUP...: installs what is missing. Off Debian and Ubuntu it goes on, and meson names
# whatever it lacks.
set_up() {
  "$root/tools/install-deps" "$@" || (($? == 3))
}

# configure FOLDER [OPTION...]: makes or updates a build folder. Shows meson's output on failure.
configure() {
  local folder=$1 again=() log
  shift
  # Reconfiguring also finds the dependencies that were installed since.
  [[ -f $folder/build.ninja ]] && again=(--reconfigure)
  if ! log=$(meson setup "${again[@]}" "$@" "$folder" "$root" 2>&1); then
    echo "$log" >&2
    return 1
  fi
}
