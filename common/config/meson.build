config_sources = files()
config_dependencies = []
