"""The `railnet` command: one thin module for each subcommand."""
