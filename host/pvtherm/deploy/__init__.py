"""Working on a board over USB."""
