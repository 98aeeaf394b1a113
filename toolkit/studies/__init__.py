"""Studies of the paper and beyond it. They import the package, which never imports them."""
