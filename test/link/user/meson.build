project('user', 'c')

table = shared_library('table', 'table.c', dependencies: dependency('threads'))
executable('user', 'main.c', link_with: table, dependencies: dependency('abortrw_pthread'))
