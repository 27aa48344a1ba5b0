#!/bin/sh
# SPDX-License-Identifier: LGPL-2.1-or-later
# Usage: exports.sh NM PLUGIN. The plugin exports its entry points and nothing else.
set -eu

# Names that begin with an underscore are the toolchain's.
exported=$("$1" -D --defined-only "$2" | awk '$3 !~ /^_/ { print $3 }' | sort | xargs)
echo "exported: $exported"
[ "$exported" = "gst_plugin_graphsharpen_get_desc gst_plugin_graphsharpen_register" ]
