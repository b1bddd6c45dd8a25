cc = meson.get_compiler('c')

checked = get_option('boundscheck') ? 'True' : 'False'
cython_args = [
  '-I', meson.current_source_dir(),
  '-X', 'language_level=3,cdivision=True,wraparound=False,auto_pickle=False,optimize.use_switch=False',
  '-X', 'boundscheck=@0@,initializedcheck=@0@'.format(checked),
]
c_args = ['-D_USE_MATH_DEFINES', '-D_DEFAULT_SOURCE'] + cc.get_supported_arguments('-fno-math-errno', '-Wno-unused-function')
libm = cc.find_library('m', required: false)

foreach name : ['envelope', 'gauss', 'gegenbauer', 'interpolation', 'points', 'polar', 'rings', 'wavelet']
  py.extension_module(
    name, name + '.pyx',
    cython_args: cython_args + ['--module-name', 'spherewave._core.' + name],
    c_args: c_args, dependencies: libm,
    install: true, subdir: 'spherewave/_core',
  )
endforeach

# The SIMD kernels, once for each instruction set. spherewave/transform/_paths.py chooses.
paths = {'plain': ['-DSPHEREWAVE_PLAIN'], 'baseline': []}
kernel_args = cc.get_supported_arguments('-ffp-contract=fast')
if cc.get_argument_syntax() == 'gcc'
  # Inline functions are the kernels' templates: each must be expanded, and its loops unrolled.
  kernel_args += ['-DCYTHON_INLINE=inline __attribute__((always_inline))']
  kernel_args += cc.get_supported_arguments('--param=max-completely-peeled-insns=1000')
  if host_machine.cpu_family() == 'x86_64'
    # With 16 registers, a loop that is merged into its caller spills its recurrence.
    unmerged = cc.get_supported_arguments('-fno-inline-functions-called-once')
    paths += {
      'avx2': ['-mavx2', '-mfma'] + unmerged,
      'avx512': ['-mavx2', '-mfma', '-mavx512f', '-mavx512dq', '-mprefer-vector-width=512'],
    }
  endif
endif

foreach path, flags : paths
  foreach source : ['ring_kernels', 'lane_kernels']
    name = source + '_' + path
    py.extension_module(
      name, source + '.pyx',
      cython_args: cython_args + ['--module-name', 'spherewave._core.' + name],
      c_args: c_args + kernel_args + flags, dependencies: libm,
      install: true, subdir: 'spherewave/_core',
    )
  endforeach
endforeach
