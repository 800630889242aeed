"""A module for each format, with `read(path, options) -> Recording`, and the parts that only readers share."""
