"""What the commands and the Snakefile stand on."""
