adaptive_support = static_library('adaptive-support', 'reference.c', 'reference_guard.c', 'reference_look.c',
                                  'reference_renewal.c', 'reference_time.c', 'scenes.c',
                                  'stream.c', 'ahead.c', dependencies: test_support_dep)
foreach name : ['accuracy', 'atlas', 'borders', 'clips', 'estimate', 'guard', 'held', 'look',
                'lookahead', 'repeats', 'stills']
  test('adaptive-' + name,
       executable('adaptive-' + name, name + '.c', link_with: adaptive_support,
                  dependencies: [test_support_dep, check_dep]),
       suite: 'adaptive', env: test_env, timeout: 300)
endforeach
