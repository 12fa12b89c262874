"""One asset under watch: its inputs, its engine state, and the events that they give rise to."""
