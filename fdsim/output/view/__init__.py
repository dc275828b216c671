"""Pictures of the fields."""
