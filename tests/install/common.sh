# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Shared by the installation checks, which work outside the checkout and remove what they install.
# They change the system for a moment, so CI runs them and `meson test` does not.
set -euo pipefail

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
work=$(mktemp -d)
undo=true # a command that removes what is installed at the moment
trap '$undo; rm -rf "$work"' EXIT
cd "$work"

# Only what was installed may be found.
unset GST_PLUGIN_PATH GST_PLUGIN_PATH_1_0 GST_PLUGIN_SYSTEM_PATH GST_PLUGIN_SYSTEM_PATH_1_0
export XDG_DATA_HOME=$work/no-data GST_REGISTRY_1_0=$work/registry.bin

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }

# Shows a command's output only if it fails.
quietly() {
  "$@" >"$work/log" 2>&1 || { tail -50 "$work/log" && fail "$*"; }
}

# clone FOLDER: the last commit, as a user would get it.
clone() { git -c advice.detachedHead=false clone --quiet "file://$root" "$1"; }

expect_no_plugin() {
  if gst-inspect-1.0 --exists graphsharpen; then fail "graphsharpen is installed $1"; fi
}

# expect_filtering FOLDER: GStreamer finds the plugin there, and it takes noise out of a picture.
expect_filtering() {
  local file
  file=$(gst-inspect-1.0 graphsharpen | sed -n 's/^ *Filename *//p') || fail "no plugin is found"
  [[ $file -ef $1/libgstgraphsharpen.so ]] || fail "the plugin is $file, not in $1"

  local pair
  for pair in identity:before graphsharpen:after; do
    gst-launch-1.0 -q fdsrc ! pngdec ! videoconvert ! "${pair%:*}" ! videoconvert ! pngenc ! \
      filesink location="$work/${pair#*:}.png" <"$root/examples/sample.png"
  done
  "$root/tests/install/cleaner.py" "$work/before.png" "$work/after.png" || fail "it did not filter"
  echo "ok: filtered a picture with $file"
}

expect_only_entry_points() {
  local symbols
  symbols=$(nm --dynamic --defined-only --format=just-symbols "$1" | sort | xargs)
  [[ $symbols == "gst_plugin_graphsharpen_get_desc gst_plugin_graphsharpen_register" ]] ||
    fail "$1 exports: $symbols"
  echo "ok: only the entry points are exported"
}

# expect_embedded PROGRAM: examples/embed.c runs with no plugin installed.
expect_embedded() {
  expect_no_plugin "where a static one was to be tested"
  "$1" | awk '$6 < $4 * 0.8 { cleaner++ } END { exit cleaner != 10 }' || fail "$1 did not filter"
  echo "ok: filtered frames with $1"
}
