remote_sources = ['__init__.py', 'requests.py', 'sources.py', 'stores.py', 'turns.py']
foreach source : remote_sources
  python_files += fs.copyfile(source)
endforeach
if for_wheel
  python.install_sources(remote_sources, subdir: 'optcol/_remote')
endif
