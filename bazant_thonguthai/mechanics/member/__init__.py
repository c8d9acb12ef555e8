"""Analysis of a whole member in its plane, as a chain of fibre beam elements in a fire."""
