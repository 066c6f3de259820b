library(testthat)
library(mortrend)

test_check("mortrend")
