"""What people type: names, numbers, times, zones and plain words."""
