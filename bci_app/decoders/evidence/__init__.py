"""`aar-evidence`, and its way of learning online."""
