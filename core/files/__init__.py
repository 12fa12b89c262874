"""Files as machines and editors really leave them."""
