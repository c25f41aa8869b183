"""Storage on flash: the journal of records, the settings history and small state files."""
