"""One module for each command. They import the simulator only when called, so that `--help` answers at once."""
