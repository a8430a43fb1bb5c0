"""One module for each command, holding a function of the same name.

They import the simulator only when called, so that `--help` answers at once.
"""
