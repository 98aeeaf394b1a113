"""Signs that a table, though every cell of it can be read, is not the list that was meant."""
