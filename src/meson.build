# core_sources are compiled once, kernel_sources once per instruction set.
# narrow_kernel_sources work on 16 samples at a time, and have no build for AVX-512.
core_sources = []
kernel_sources = []
narrow_kernel_sources = []
core_args = []

# Each folder uses only those before it.
foreach folder : ['simd', 'picture', 'job', 'motion', 'network', 'graph', 'noise', 'methods', 'driver']
  subdir(folder)
endforeach

# GCC 12 for aarch64 miscounts truth values when it packs the plain kernels' lanes into vectors.
instruction_sets = {'none': cc.get_id() == 'gcc' ? ['-fno-tree-slp-vectorize'] : []}
if host_machine.cpu_family() == 'x86' and cc.get_argument_syntax() == 'gcc'
  # The x87 unit would keep extra bits, and round unlike every other build.
  core_args += ['-msse2', '-mfpmath=sse']
endif
if get_option('simd') and cc.get_argument_syntax() == 'gcc'
  if host_machine.cpu_family() in ['x86', 'x86_64']
    core_args += '-DGS_HAVE_X86'
    instruction_sets += {
      'sse41': ['-msse4.1'],
      'avx2': ['-mavx2', '-mtune=skylake'],
      'avx512': ['-mavx512f', '-mavx512bw', '-mavx512dq', '-mavx512vl', '-mavx512vnni',
                 '-mprefer-vector-width=512'],
    }
  elif host_machine.cpu_family() == 'aarch64' and host_machine.endian() == 'little'
    core_args += '-DGS_HAVE_NEON'
    instruction_sets += {'neon': []}
  elif host_machine.cpu_family() == 'arm' and host_machine.endian() == 'little'
    neon_args = ['-march=armv7-a', '-mfpu=neon']
    if cc.get_define('__SOFTFP__') != ''
      neon_args += '-mfloat-abi=softfp'
    endif
    if cc.get_define('__ARM_NEON') != ''
      neon_args = []
    endif
    if neon_args == [] or cc.has_function('getauxval', prefix: '#include <sys/auxv.h>')
      core_args += '-DGS_HAVE_NEON'
      instruction_sets += {'neon': neon_args}
    endif
  endif
endif

core_include = include_directories('.')
m_dep = cc.find_library('m', required: false)

# Kernels are several times slower below -O3, which neither distributions nor a parent project's
# debug build ask for. Only our own debug build leaves them unoptimised.
debugging = (get_option('optimization') in ['0', 'g'] and get_option('buildtype') != 'plain'
             and not meson.is_subproject())
kernel_options = debugging ? [] : ['optimization=3']
# Left to reorder a kernel's sums, or on ARM to hoist its loads, GCC runs out of registers.
in_order_args = ['-fno-tree-ter', '-fno-tree-reassoc', '-fno-schedule-insns']
kernel_args = cc.get_id() == 'gcc' ? in_order_args : []
kernel_args += cc.get_id() == 'clang' ? ['-Wno-pass-failed'] : []  # GS_UNROLL is only a wish
# CFLAGS come after meson's own level and would win. They may still turn optimisation off, or choose
# the level for a sanitizer.
wants_own_level = get_option('b_sanitize') != 'none'
foreach flag : get_option('c_args')
  if flag.startswith('-O') and get_option('b_sanitize') == 'none'
    wants_own_level = flag in ['-O0', '-Og']
  endif
endforeach
if not debugging and not wants_own_level and cc.get_argument_syntax() == 'gcc'
  kernel_args += '-O3'
endif
kernel_objects = []
foreach isa, flags : instruction_sets
  kernel_objects += static_library('kernels-' + isa,
    kernel_sources + (isa == 'avx512' ? [] : narrow_kernel_sources),
    c_args: core_args + kernel_args + flags + ['-DGS_ISA_' + isa.to_upper()],
    include_directories: core_include,
    override_options: kernel_options,
    gnu_symbol_visibility: 'hidden',
    pic: true,
  ).extract_all_objects(recursive: false)
endforeach

graphsharpen_core = static_library('graphsharpen-core', core_sources,
  objects: kernel_objects,
  c_args: core_args,
  include_directories: core_include,
  dependencies: m_dep,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
graphsharpen_core_dep = declare_dependency(
  link_with: graphsharpen_core,
  include_directories: core_include,
  dependencies: m_dep,
)
