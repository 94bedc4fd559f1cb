"""What is modelled, as frozen values that validate themselves. No files, no printing."""
