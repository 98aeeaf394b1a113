"""The toolkit's audit, and the studies past the paper. The package never imports them."""
