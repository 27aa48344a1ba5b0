# The tables are fitted with the tests' double-precision sslgd, so this is built with the tests.
reference = meson.project_source_root() / 'tests' / 'methods' / 'sslgd'
executable('sslgd-tables', 'tables.c', reference / 'photo.c', reference / 'reference.c',
           dependencies: test_support_dep)
