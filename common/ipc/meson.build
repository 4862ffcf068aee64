ipc_sources = files()
