"""Each table of a data folder, through the steps that it needs."""
