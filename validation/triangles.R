# The triangle of Taylor and Ashe (1983) under several models, and the accuracy
# of the prediction error on simulated triangles.
source("validation/common.R")
source("tests/testthat/helper-reduction.R")

paid <- taylor_ashe()
triangle <- loss_triangle(paid, cumulative = FALSE)
models <- list(
  "lag + origin" = gapc(periodAgeFun = NULL, cohortAgeFun = "1"),
  "lag + calendar" = gapc(periodAgeFun = "1"),
  "lag + origin + calendar" = apc(),
  "lag + straight line in origin" = reduce_model(
    gapc(periodAgeFun = NULL, cohortAgeFun = "1"),
    gc = piecewise_linear(df = 2)
  )
)
fits <- lapply(models, function(model) fit(model, data = triangle))
filled <- lapply(fits, fill_triangle)
totals <- do.call(rbind, lapply(filled, `[[`, "overall"))[-(1:2)]
cat("The Taylor-Ashe triangle:\n\n")
markdown_table(data.frame(
  model = names(models), parameters = vapply(fits, `[[`, 0, "npar"),
  scale = round(vapply(fits, function(f) f$dispersion[["scale"]], 0)),
  round(totals)
), digits = 9L)
hold(round(filled[[1]]$total) == 18680856, "the published reserve")
hold(
  abs(filled[[1]]$by_origin$reserve - chain_ladder_reserves(paid)) < 0.01,
  "each origin's reserve is that of development factors"
)

# Squares of overdispersed Poisson payments around the chain ladder's means.
set.seed(1)
scale <- fits[[1]]$dispersion[["scale"]]
means <- exp(outer(fits[[1]]$gc[rownames(paid)], fits[[1]]$ax, "+"))
runs <- replicate(if (full_run()) 4000L else 400L, {
  square <- array(scale * rpois(100L, means / scale), dim(means))
  seen <- loss_triangle(replace(square, is.na(paid), NA), cumulative = FALSE)
  result <- fill_triangle(suppressWarnings(fit(models[[1]], data = seen)))
  c(result$total - sum(square[is.na(paid)]), result$prediction_error)
})
accuracy <- data.frame(
  triangles = ncol(runs), actual_error = round(sqrt(mean(runs[1, ]^2))),
  stated_error = round(sqrt(mean(runs[2, ]^2))),
  covered_95 = mean(abs(runs[1, ]) < qnorm(0.975) * runs[2, ])
)
cat("Simulated triangles:\n\n")
markdown_table(accuracy)
hold(
  abs(accuracy$stated_error / accuracy$actual_error - 1) < 0.1,
  "the stated prediction error is within 10% of the actual one"
)
