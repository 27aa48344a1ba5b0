# Python cannot load a sanitized library, and a subproject has no training.
if get_option('b_sanitize') != 'none' or meson.is_subproject()
  subdir_done()
endif

# Looks for the modules without importing them, which takes seconds.
python = find_program('/usr/bin/python3', 'python3')
has_torch = run_command(python, '-c',
  'import importlib.util as u; assert all(map(u.find_spec, "pytest torch scipy av cv2".split()))',
  check: false).returncode() == 0

command = ['sh', '-c', 'echo "needs PyTorch, pytest, SciPy, PyAV and OpenCV"; exit 77']
if has_torch
  command = ['PYTHONPATH=' + meson.project_source_root() / 'training',
             'GS_BUILD_DIR=' + meson.project_build_root(), 'OPENBLAS_NUM_THREADS=1',
             'OMP_NUM_THREADS=1', python.full_path(), '-B', '-m', 'pytest', '-q', '-rsf',
             '-p', 'no:cacheprovider', meson.current_source_dir()]
endif
test('training', find_program('env'), args: command, suite: 'training', timeout: 300,
     depends: training_modules)
