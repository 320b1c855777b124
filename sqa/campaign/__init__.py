"""What drives a run, or a study of runs: it holds a folder and workers, and takes the method through them."""
