"""One module a command. Each imports what it calls inside its function, so that `--help` stays quick."""
