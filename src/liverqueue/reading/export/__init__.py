"""From a registry's own rows to the time at risk, with every row accounted for."""
