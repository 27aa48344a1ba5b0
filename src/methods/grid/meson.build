core_sources += files('grid.c', 'mesh.c', 'move.c', 'output.c', 'plane.c', 'solver.c',
                      'vertices.c')
kernel_sources += files('nearest_kernel.c', 'plane_kernel.c', 'solver_kernel.c')
