"""One mixed-integer model for every shop and objective, solved by HiGHS."""
