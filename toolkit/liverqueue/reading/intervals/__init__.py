"""Step 4, convert: from validated rows to intervals at risk, with every row accounted for."""
