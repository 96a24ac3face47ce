executable('weblog', 'weblog.cpp', build_by_default: false)
executable('find', 'find.cpp', dependencies: optcol_dep, build_by_default: false)
