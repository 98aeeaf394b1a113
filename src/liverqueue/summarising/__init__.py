"""One table for any study: what each policy does at each shortage, and who pays."""
