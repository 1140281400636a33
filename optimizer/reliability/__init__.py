"""From failure records to parameters: life fitting and inspection intervals."""
