"""What pegwatch remembers. Each query is a plain function of a session, run by `Database`."""
