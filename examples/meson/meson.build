# meson setup build && meson compile -C build heapcheck    # or: meson test -C build
project('list', 'c', meson_version: '>=0.58')

library('list', 'list.c')

# Reports and baselines name files from the working directory, and run_target cannot set that.
heapcheck = [
  '-c', 'cd "$0" && exec "$@"', meson.global_source_root(),
  find_program('heapbmc').full_path(), 'sweep', meson.global_build_root() / 'compile_commands.json',
  '--strict', '--cache', meson.global_build_root() / 'heapbmc-cache',
]
# If the build generates headers, give their targets to both of these as `depends:`.
run_target('heapcheck', command: [find_program('sh'), heapcheck])
test('heapcheck', find_program('sh'), args: heapcheck, timeout: 0, is_parallel: false)
