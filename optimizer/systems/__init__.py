"""A fleet with its parts, at one site or in a network: it makes the menus and scores any stock."""
