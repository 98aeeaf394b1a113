"""Step 1, open: a file of any format as a DataFrame of text. Start at `opening.py`."""
