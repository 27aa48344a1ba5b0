# SPDX-License-Identifier: LGPL-2.1-or-later

embed = executable('graphsharpen-embed', 'embed.c', dependencies: [graphsharpen_dep, app_dep])

# Scripts written for release 1.0.0 look for the installed programs in this build folder.
app_links = []
foreach name, program : {'graphsharpen-enhance': enhance, 'graphsharpen-viewer': viewer}
  app_links += custom_target(name + '-link', output: name, depends: program, build_by_default: true,
                             command: ['ln', '-sf', '../apps' / name, '@OUTPUT@'])
endforeach
