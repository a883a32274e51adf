"""The `freehold` command. It wires the other packages together and holds no rules."""
