"""Questions about a stock that are answered by modelling the request again, with some of its figures changed."""
