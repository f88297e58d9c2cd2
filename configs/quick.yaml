# A first look at a shop. Everything that is not named adapts to the shop and the time.
time_limit: 5   # seconds of wall time, loading included
