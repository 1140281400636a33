"""One store whose parts are bought by a reorder point and an order quantity."""
