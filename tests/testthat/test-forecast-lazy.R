# Paths that are made when they are read.

lazy_pair <- function() {
  lapply(c(lazy = FALSE, stored = TRUE), function(store) {
    simulate(projection_fit("lc"), 4, 1, h = 3, store = store)
  })
}

test_that("a lazy array gives what the stored one gives", {
  pair <- lapply(lazy_pair(), `[[`, "rates")
  uses <- expression(
    r[r > 0.05], r[7], r[cbind(1:2, 2, 3)], r[[5]], r[[1, 2, 3]], r[][2, , ],
    r[c(TRUE, FALSE), -1, ], c(r, 1), rev(r), sort(r), unique(r), rep(r, 2),
    unlist(r), as.vector(r), as.list(r), as.character(r), as.matrix(r),
    matrix(r, 20), array(r, c(60, 4)), c(cbind(r, 1)), c(rbind(1, r)),
    aperm(r, 3:1),
    median(r), sd(r), summary(r), order(r), diff(r), cumsum(r), round(r, 3), -r,
    pmax(0.05, r), ifelse(r > 0.05, r, 0), replace(r, 1, 2),
    is.finite(r), anyNA(r), names(r), lengths(r), format(r),
    sapply(r, log), sweep(r, 1, 1:20), apply(r, 2:3, max), head(r, 2), nrow(r),
    cut(r, 2), split(r, 1:2), duplicated(r), as.data.frame(r), max(r, 1),
    weighted.mean(r), all.equal(r, 2 * r), 0.5 %in% r, outer(r, 1:2)
  )
  for (use in uses) {
    expect_identical(
      eval(use, list(r = pair$lazy)), eval(use, list(r = pair$stored)),
      label = deparse(use)
    )
  }
  expect_output(str(pair$lazy), "1:20, 1:3, 1:4")
  expect_error(pmin(pair$lazy, 0.05), "as.array")
  expect_error(rowMeans(pair$lazy), "numeric")
  expect_error(which.max(pair$lazy), "list")
})

test_that("an assignment to a lazy array is made, and counts", {
  changes <- expression(
    r[r > 0.05] <- 0.05, r["70", , 2] <- 1, r[] <- 0, r[[3]] <- 1,
    dim(r) <- c(60, 4), dimnames(r) <- NULL, rownames(r) <- 1:20, is.na(r) <- 2
  )
  pair <- lazy_pair()
  for (change in changes) {
    after <- lapply(pair, function(s) {
      r <- s$rates
      eval(change)
      r
    })
    expect_identical(after$lazy, after$stored, label = deparse(change))
  }
  s <- pair$lazy
  s$rates[s$rates > 0.05] <- 0.05
  expect_identical(max(quantile(s, 1)), 0.05)
  other <- simulate(projection_fit("lc"), 4, 2, h = 3, store = FALSE)
  s$rates <- other$rates
  expect_identical(quantile(s), quantile(other))
})

test_that("paths that cannot be stored are refused, with the cure", {
  f <- projection_fit("lc")
  expect_error(
    simulate(f, 5e7, store = TRUE), "store",
    class = "mortrend_error_argument"
  )
  expect_error(check_room(7.5e8, free = 4e9), "5.6 GB")
  expect_error(as.array(simulate(f, 5e7)$rates), "subscript the paths")
})

test_that("a lazy array from a later release is refused", {
  r <- lazy_pair()$lazy$rates
  r$format_version <- 99L
  expect_error(r[1, 1, 1], class = "mortrend_error_format")
})
