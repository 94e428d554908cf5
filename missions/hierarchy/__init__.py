"""What a mission's hierarchy saves and costs."""
