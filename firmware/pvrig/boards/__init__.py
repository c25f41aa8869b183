"""Real boards: the only code that imports machine or network."""
