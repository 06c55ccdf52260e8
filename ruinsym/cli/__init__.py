"""The command line: arguments in, text out. It imports the mathematics only to run a command."""
