"""Material laws, fire curves and the spalling criterion, as plain functions in SI units."""
