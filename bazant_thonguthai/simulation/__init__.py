"""One run of a case: sizing its mesh, stepping through time, and recording the results."""
