"""The shell's commands. They import little until they run, so that `--help` is quick."""
