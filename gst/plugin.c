/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "config.h"

#include "gstgraphsharpen.h"

static gboolean plugin_init(GstPlugin *plugin) {
  return GST_ELEMENT_REGISTER(graphsharpen, plugin);
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, graphsharpen,
                  "Removes noise from video and sharpens it in one step", plugin_init, VERSION,
                  "LGPL", PACKAGE, PACKAGE_ORIGIN)
