test('sslgd',
     executable('test-sslgd', 'sslgd.c', 'photo.c', 'reference.c',
                dependencies: [test_support_dep, check_dep]),
     suite: 'library', env: test_env, timeout: 300)
