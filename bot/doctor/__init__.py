"""The checks behind `pegwatch doctor`. Each only reads, and returns findings."""
