project(
  'spherewave', 'c', 'cython',
  version: '0.3.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=c11'],
)

py = import('python').find_installation(pure: false)

subdir('_core')

# Python leaves its caches beside the sources, and they must not get into a wheel.
caches = run_command(py, '-c', '''import pathlib
for init in pathlib.Path("spherewave").rglob("__init__.py"):
    print((init.parent.relative_to("spherewave") / "__pycache__").as_posix())''', check: true)
install_subdir(
  'spherewave', install_dir: py.get_install_dir(), exclude_directories: caches.stdout().split(),
)
