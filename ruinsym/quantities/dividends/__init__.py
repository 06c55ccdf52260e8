"""De Finetti's problem: the dividends that are paid until ruin, and the policies that maximise them."""
