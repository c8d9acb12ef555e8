"""Read measured logs and spreadsheets into columns with units."""
