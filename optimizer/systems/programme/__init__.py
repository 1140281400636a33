"""A fleet that changes over time. An option is one part's purchases in every period."""
