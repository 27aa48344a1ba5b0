check_dep = dependency('check', required: tests_option.disable_auto_if(not build_plugin))
thread_dep = dependency('threads')

subdir('support')
subdir('library')

if check_dep.found()
  foreach folder : ['adaptive', 'sslgd', 'grid', 'dos']
    subdir('methods' / folder)
  endforeach
  subdir('dos')
  foreach folder : build_plugin ? ['element', 'methods/cameras', 'training', 'apps'] : []
    subdir(folder)
  endforeach
endif
