"""Price files as people have them. What cannot be read in exactly one way is refused, never guessed."""
