"""`aar-cap`, the default decoder: the whole cap, starting from other people's trials."""
