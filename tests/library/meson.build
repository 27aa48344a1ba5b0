# Needs neither check nor GLib, so that it runs in a cross build.
kernels = executable('test-kernels', 'kernels.c', dependencies: test_support_dep)
foreach method, cases : {'gms3': 12, 'adaptive': 6, 'ngms3': 6, 'sslgd': 4, 'grid': 3, 'dos': 1}
  test('kernels-' + method, kernels, args: [method, cases.to_string()], suite: 'kernels',
       env: meson.is_cross_build() ? ['GS_EMULATED=1'] : [], timeout: 300)
endforeach
test('kernels-clip',
     executable('test-kernels-clip', 'kernels_clip.c', '../methods/adaptive/scenes.c',
                dependencies: test_support_dep),
     suite: 'kernels', timeout: 300)

if check_dep.found()
  foreach name : ['formats', 'gms3', 'noise', 'noise_view']
    test(name, executable('test-' + name, name + '.c', dependencies: [test_support_dep, check_dep]),
         suite: 'library', env: test_env, timeout: 300)
  endforeach
endif
