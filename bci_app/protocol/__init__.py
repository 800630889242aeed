"""Pure rules on an injected clock: paradigms, and the state machine that runs them."""
