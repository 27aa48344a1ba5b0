grid_reference = static_library('grid-reference', 'reference.c', dependencies: test_support_dep)

foreach name : ['accuracy', 'behaviour']
  test('grid-' + name,
    executable('grid-' + name, name + '.c',
      link_with: grid_reference,
      dependencies: [test_support_dep, check_dep],
    ),
    suite: 'grid', env: test_env, timeout: 600,
  )
endforeach
