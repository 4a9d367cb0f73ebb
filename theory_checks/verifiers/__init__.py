"""One module for each claim that is checked."""
