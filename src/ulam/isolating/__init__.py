"""Finding which items cause a failure, by asking about subsets of them."""
