"""Training the drum separator: `python -m training.separator --help`."""
