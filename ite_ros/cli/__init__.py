"""The `ite` command. Each subcommand's module has `configure(parser)` and `run(arguments)`."""
