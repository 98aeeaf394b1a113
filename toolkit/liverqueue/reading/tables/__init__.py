"""Rows of text as a table of checked values: columns, labels, numbers and dates."""
