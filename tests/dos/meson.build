# The manual of release 1.0.0 runs this test from this build folder.
custom_target('test-dos-link', output: 'test-dos', depends: test_dos, build_by_default: true,
              command: ['ln', '-sf', '../methods/dos/test-dos', '@OUTPUT@'])
