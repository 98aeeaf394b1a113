"""Model folders, points tables and policy files."""
