"""People as columns, and the counts and tables that are made of them."""
