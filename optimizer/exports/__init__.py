"""Results and blank templates as files for a spreadsheet."""
