"""The editor apart from its widgets: the project and its undo, what is heard, recovery."""
