"""A folder for each thing that a person does: its settings, its rules and its view. Pure, on an injected clock."""
