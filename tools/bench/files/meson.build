executable('weblog', 'weblog.cpp', build_by_default: false)
