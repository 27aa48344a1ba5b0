executable('bench-frames', 'frames.c', dependencies: graphsharpen_core_dep, build_by_default: false)
