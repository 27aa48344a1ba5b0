# gst-launch-1.0 cannot load a sanitized plugin; tests/methods/adaptive covers the same code there.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

# Debian's packages are for the system's Python, which need not be the first on PATH.
python = find_program('/usr/bin/python3', 'python3')
has_simulator = run_command(python, '-c', 'import pytest, av, cv2, skimage',
                            check: false).returncode() == 0
paths = [meson.project_source_root() / 'training', meson.project_source_root() / 'bench']

foreach name : ['noise', 'artefacts', 'changes', 'streams', 'sharpening', 'look']
  command = ['sh', '-c', 'echo "needs pytest, PyAV, OpenCV and scikit-image"; exit 77']
  if has_simulator
    command = ['PYTHONPATH=' + ':'.join(paths), 'OPENBLAS_NUM_THREADS=1', python.full_path(), '-B',
               '-m', 'pytest', '-q', '-rsf', '-p', 'no:cacheprovider', files('test_' + name + '.py')]
  endif
  test('cameras-' + name, find_program('env'), args: command, env: test_env, suite: 'cameras',
       timeout: 300, depends: graphsharpen_plugin)
endforeach
