"""What every floor needs: errors, limits, geometry, tables, and reading a value."""
