"""The stress and the resistance of one cross-section, or of a column with that section."""
