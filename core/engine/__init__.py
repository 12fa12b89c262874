"""Pure decisions: `(state, input) -> (state, outcome)`, with no I/O, no clock and no asset named."""
