# Every projection passes through this on its way to the user, and is returned
# as it is. The method is in life-plausible.R, since it needs life expectancies.
check_plausible <- function(x) UseMethod("check_plausible")
