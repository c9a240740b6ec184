"""Finding the target among ordered candidates. `search` is the way in."""
