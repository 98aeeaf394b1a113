"""Step 3 for a registry's export: join its files, apply the exclusions, and parse the cells."""
