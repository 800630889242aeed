"""Questions, which the person answers by imagery."""
