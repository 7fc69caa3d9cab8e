"""The command line: one module a command. Each imports its library call only when it runs."""
