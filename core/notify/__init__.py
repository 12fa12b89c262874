"""What each recipient is told, and with what sound. No I/O, no clock and no wording."""
