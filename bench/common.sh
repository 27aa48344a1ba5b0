# SPDX-License-Identifier: LGPL-2.1-or-later
# shellcheck shell=bash
# Shared by the benchmarks' commands. Source it.

# shellcheck source=tools/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../tools/common.sh"

# run_benchmark SCRIPT [ARGUMENT...]: installs the peers, builds the plugin, and runs the script
# with that build. Only the script writes to standard output.
run_benchmark() {
  local folder=$root/build-bench
  set_up bench >&2
  configure "$folder" -Dtests=disabled -Dexamples=disabled
  meson compile -C "$folder" >&2
  PYTHONPATH=$root/training GST_PLUGIN_PATH_1_0=$folder/gst GST_REGISTRY_1_0=$folder/registry.bin \
    exec /usr/bin/python3 "$root/bench/$1" "${@:2}"
}
