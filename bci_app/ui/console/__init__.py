"""The operator's console. It only gathers choices and shows results; the work is done by lower layers."""
