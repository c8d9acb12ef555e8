"""Read and write text: encodings, quantities with units, and the wording of messages."""
