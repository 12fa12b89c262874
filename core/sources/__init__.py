"""A file for each upstream. Decoding is pure, and apart from fetching."""
