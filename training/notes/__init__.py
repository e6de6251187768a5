"""Training the network that shares a mix's partials between a marked note and the rest."""
