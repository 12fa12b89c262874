"""What is shown in a terminal: logs, alerts and tables."""
