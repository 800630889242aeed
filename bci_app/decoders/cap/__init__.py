"""`aar-cap`, the default decoder. docs/method.md describes it stage by stage, and names the file of each."""
