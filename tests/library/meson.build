# Needs neither check nor GLib, so that it runs in a cross build.
test('kernels', executable('test-kernels', 'kernels.c', dependencies: test_support_dep),
     suite: 'kernels', timeout: 600)

if check_dep.found()
  foreach name : ['formats', 'gms3', 'noise']
    test(name, executable('test-' + name, name + '.c', dependencies: [test_support_dep, check_dep]),
         suite: 'library', env: test_env, timeout: 300)
  endforeach
endif
