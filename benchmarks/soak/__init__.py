"""The whole program through a simulated week of depegs and failures, judged against the script."""
