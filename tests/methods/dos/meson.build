test_dos = executable('test-dos', 'dos.c', 'reference.c',
                      dependencies: [test_support_dep, check_dep])
test('dos', test_dos, suite: 'library', env: test_env, timeout: 300)
