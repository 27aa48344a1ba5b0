check_dep = dependency('check', required: tests_option.disable_auto_if(not build_plugin))
thread_dep = dependency('threads')

subdir('support')
subdir('library')

if check_dep.found()
  foreach folder : ['adaptive', 'sslgd', 'grid', 'dos']
    if fs.exists(folder / 'meson.build')
      subdir(folder)
    endif
  endforeach
  foreach folder : ['element', 'examples', 'install']
    if build_plugin and fs.exists(folder / 'meson.build')
      subdir(folder)
    endif
  endforeach
endif
