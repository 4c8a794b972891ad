library(testthat)
library(epic)

test_check("epic")
