"""One page for a clinician, which stands alone when downloaded."""
