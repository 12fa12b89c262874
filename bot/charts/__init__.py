"""Pictures of an asset's prices."""
