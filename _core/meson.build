cc = meson.get_compiler('c')

checked = get_option('boundscheck') ? 'True' : 'False'
cython_args = [
  '-I', meson.current_source_dir(),
  '-X', 'language_level=3,cdivision=True,wraparound=False,auto_pickle=False,optimize.use_switch=False',
  '-X', 'boundscheck=@0@,initializedcheck=@0@'.format(checked),
]
c_args = ['-D_USE_MATH_DEFINES', '-D_DEFAULT_SOURCE'] + cc.get_supported_arguments('-fno-math-errno', '-Wno-unused-function')
# A thread's whole stack is 128 kB on musl. A larger frame fails the build that CI makes, and is a
# warning in any other. The sanitizers' own frames are larger.
if get_option('b_sanitize') == 'none'
  strict = cc.get_id() == 'gcc' and get_option('optimization') == '3'
  c_args += cc.get_supported_arguments((strict ? '-Werror=' : '-W') + 'frame-larger-than=32000')
endif
libm = cc.find_library('m', required: false)

# The widest kernels that this compiler builds correctly.
on_windows = host_machine.system() in ['windows', 'cygwin']
if cc.get_argument_syntax() != 'gcc' and cc.get_id() != 'clang-cl'
  widest = 'plain'
  warning(cc.get_id(), 'has no vector types, so this is the slow build. Use Clang: see docs/platforms.md')
elif on_windows and cc.get_id() == 'gcc' and host_machine.cpu_family() in ['x86', 'x86_64']
  # It does not align the stack for AVX (GCC's bug 54412), whatever -march asks for.
  widest = 'baseline'
  c_args += ['-mno-avx']
  warning('GCC cannot use AVX on Windows, so this build is slower. Use Clang: see docs/platforms.md')
else
  widest = host_machine.cpu_family() == 'x86_64' ? 'avx512' : 'baseline'
endif

# The SIMD kernels, once for each instruction set. spherewave/transform/_paths.py chooses.
gnu = cc.get_id() == 'clang-cl' ? '/clang:' : ''  # how that driver takes GCC's options
kernel_args = cc.get_supported_arguments(gnu + '-ffp-contract=fast')
unmerged = []
if widest != 'plain'
  # Inline functions are the kernels' templates: each must be expanded, and its loops unrolled.
  kernel_args += ['-DCYTHON_INLINE=inline __attribute__((always_inline))']
  kernel_args += cc.get_supported_arguments('--param=max-completely-peeled-insns=1000')
  # With 16 registers, a loop that is merged into its caller spills its recurrence.
  unmerged = cc.get_supported_arguments('-fno-inline-functions-called-once')
endif
flags_of = {
  'plain': ['-DSPHEREWAVE_PLAIN'],
  'baseline': [],
  'avx2': ['-mavx2', '-mfma'] + unmerged,
  'avx512': ['-mavx2', '-mfma', '-mavx512f', '-mavx512dq', gnu + '-mprefer-vector-width=512'],
}
paths = []
foreach path, _ : flags_of
  paths += path
  if path in [widest, get_option('simd')]
    break
  endif
endforeach

facts = configuration_data()
facts.set_quoted('SPHEREWAVE_COMPILER', cc.get_id() + ' ' + cc.version())
facts.set_quoted('SPHEREWAVE_PATHS', ' '.join(paths))
configure_file(output: 'build_facts.h', configuration: facts)

foreach name : ['envelope', 'gauss', 'gegenbauer', 'interpolation', 'machine', 'points', 'polar', 'rings', 'wavelet']
  py.extension_module(
    name, name + '.pyx',
    cython_args: cython_args + ['--module-name', 'spherewave._core.' + name],
    c_args: c_args, dependencies: libm,
    install: true, subdir: 'spherewave/_core',
  )
endforeach

foreach path : paths
  modules = {'ring_kernels': ['ring_kernels', []], 'lane_kernels': ['lane_kernels', []]}
  if path != 'plain'  # without vectors, single precision gains nothing
    modules += {'single_ring_kernels': ['ring_kernels', ['-DSPHEREWAVE_SINGLE']]}
  endif
  foreach module, recipe : modules
    name = module + '_' + path
    py.extension_module(
      name, recipe[0] + '.pyx',
      cython_args: cython_args + ['--module-name', 'spherewave._core.' + name],
      c_args: c_args + kernel_args + flags_of[path] + recipe[1], dependencies: libm,
      install: true, subdir: 'spherewave/_core',
    )
  endforeach
endforeach
