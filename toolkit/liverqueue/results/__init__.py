"""From counts and fates to rates, equity, life-years and the summary."""
