# Steps in the styles of public scripts for StMoMo. validation/stmomo-scripts.R
# runs them after library(StMoMo), and after library(mortrend). Each named step
# gives numbers to compare, or the shape of random ones.

data(EWMaleData)
ages <- 70:84
years <- 1990:2011
deaths <- EWMaleData$Dxt[as.character(ages), as.character(years)]
exposures <- EWMaleData$Ext[as.character(ages), as.character(years)]
weights <- genWeightMat(ages, years, clip = 3)
initial <- central2initial(EWMaleData)
demog <- structure(list(
  type = "mortality", label = "EW", age = ages, year = years, lambda = 0,
  rate = list(female = 0.6 * deaths / exposures, male = deaths / exposures),
  pop = list(female = exposures, male = exposures)
), class = "demogdata")

fitting <- function(model, data = EWMaleData, ...) {
  fit(model, data = data, ages.fit = ages, years.fit = years, ...)
}
LC <- fitting(lc())
APC <- fitting(apc(), wxt = weights)
CBD <- fitting(cbd(), initial)
boot <- bootstrap(LC, nBoot = 3, type = "residual")
shape <- function(x) list(dim(x), length(x), dimnames(x)[1:2])

centre_terms <- function(ax, bx, kt, b0x, gc, wxt, ages) {
  level <- rowMeans(kt)
  size <- colSums(bx)
  list(
    ax = ax + c(bx %*% level), bx = bx / size, kt = (kt - level) * size,
    b0x = b0x, gc = gc
  )
}

steps <- alist(
  "StMoMoData() by name" = StMoMoData(data = demog, series = "male")$Dxt,
  "StMoMoData(), initial" = StMoMoData(demog, type = "initial")$Ext,
  "StMoMo() with constraints" = {
    fitting(StMoMo(link = "log", constFun = centre_terms))$kt
  },
  "StMoMo() with age functions" = fitting(StMoMo(
    staticAgeFun = FALSE, periodAgeFun = c("1", function(x, ages) x - 77)
  ))$kt,
  "matrices in place of data" = {
    fit(lc(), Dxt = deaths, Ext = exposures, ages = ages, years = years)$kt
  },
  "matrices without names" = {
    fit(lc(), Dxt = unname(deaths), Ext = unname(exposures))$bx
  },
  "data frames for matrices" = fit(lc(),
    Dxt = as.data.frame(deaths), Ext = as.data.frame(exposures), ages = ages,
    years = years, wxt = as.data.frame(weights)
  )$ax,
  "ages and years as text" = fit(lc(),
    Dxt = deaths, Ext = exposures, ages = as.numeric(rownames(deaths)),
    years = as.integer(colnames(deaths))
  )$ax,
  "a hand-made StMoMoData" = fit(lc(), data = structure(list(
    Dxt = deaths, Ext = exposures, ages = ages, years = years,
    type = "central", series = "male", label = "EW"
  ), class = "StMoMoData"))$kt,
  "EWMaleData overwritten" = {
    own <- EWMaleData
    own[c("Dxt", "Ext")] <- list(deaths, exposures)
    own[c("ages", "years")] <- list(ages, years)
    forecast(fit(lc(), data = own), h = 3)$rates
  },
  "stray arguments" = {
    forecast(fitting(lc(), link = "log", trace = FALSE), h = 2, years = 5)$rates
  },
  "gnm's controls" = fitting(lc(), iterMax = 500, iterStart = 3)$ax,
  "an offset" = fitting(apc(), oxt = fitted(LC), wxt = weights)$loglik,
  "an offset as a vector" = fitting(cbd("log"), oxt = c(fitted(LC)))$kt,
  "Lee-Carter as a start" = fitting(rh(),
    wxt = weights, start.ax = LC$ax, start.bx = LC$bx, start.kt = LC$kt
  )$npar,
  "a table of criteria" = sapply(list(LC, APC), function(f) {
    c(f$loglik, f$npar, f$nobs, f$deviance, AIC(f), BIC(f))
  }),
  "criteria of several fits" = as.matrix(BIC(LC, APC)),
  "criteria from gnm's fields" = with(list(g = LC$fittingModel), c(
    sum(g$residuals^2), g$converged, g$df.residual, length(coef(g)), AIC(g)
  )),
  "gnm's linear coefficients" = c(unclass(coef(CBD$fittingModel))),
  "gnm's fitted values by year" = {
    fitted(APC$fittingModel)[APC$fittingModel$data$t == 2000]
  },
  "the model's formulas" = c(APC$model$textFormula, APC$model$gnmFormula),
  "partial names of fields" = forecast(LC, h = 2)$rate,
  "one year ahead" = forecast(LC, h = 1)$rates["75"],
  "the usage, copied whole" = forecast(APC,
    h = 3, level = c(80, 95), oxt = NULL, gc.order = c(1, 1, 0),
    gc.include.constant = TRUE, jumpchoice = c("fit", "actual"),
    kt.method = c("mrwd", "iarima"), kt.order = NULL,
    kt.include.constant = TRUE, kt.lookback = NULL, gc.lookback = NULL
  )$rates,
  "cohort options without a cohort" = {
    forecast(LC, h = 3, gc.order = c(2, 0, 0), jumpchoice = "actual")$rates
  },
  "an order without its method" = {
    forecast(LC, h = 3, kt.order = c(0, 1, 1))$rates
  },
  "an automatic ARIMA" = {
    forecast(CBD, h = 3, kt.method = "iarima", ic = "bic")$kt.f$upper
  },
  "the drift and its variance" = {
    unlist(forecast(CBD, h = 2)$kt.f$model[c("drift", "sigma")])
  },
  "limits of the cohort index" = forecast(APC, h = 3)$gc.f$lower[, 2],
  "the cohort index's ARIMA" = coef(forecast(APC, h = 3)$gc.f$model),
  "an index through auto.arima()" = {
    index <- forecast(auto.arima(ts(LC$kt[1, ], start = 1990)), h = 4)$mean
    predict(LC, years = 2012:2015, kt = index, type = "rates")
  },
  "an index through rwf()" = c(rwf(c(LC$kt), h = 3, drift = TRUE)$upper),
  "an index through arima()" = {
    model <- arima(LC$kt[1, ], order = c(1, 1, 0))
    c(fitted(model), length(simulate(model, nsim = 5)))
  },
  "an edited index" = {
    edited <- LC
    edited$kt[1, "2011"] <- edited$kt[1, "2010"]
    forecast(edited, h = 3)$rates
  },
  "a cohort across past and future" = extractCohort(
    cbind(fitted(LC, type = "rates"), forecast(LC, h = 20)$rates),
    cohort = 1935
  ),
  "scaled residuals" = residuals(APC)$residuals,
  "quantiles of paths" = {
    paths <- simulate(APC, nsim = 20, h = 5)
    shape(apply(paths$rates, c(1, 2), quantile, probs = 0.975))
  },
  "paths of the indices" = {
    paths <- simulate(APC, nsim = 4, h = 5, seed = 1)
    lapply(list(paths$kt.s$sim, paths$gc.s$sim, paths$fitted), dim)
  },
  "one path" = dim(simulate(LC, nsim = 1, h = 3)$rates),
  "paths from a bootstrap" = shape(simulate(boot, nsim = 2, h = 4)$rates),
  "a replicate's parameters" = {
    dim(sapply(boot$bootParameters, function(replicate) replicate$kt))
  },
  "a replicate's rates" = shape(fitted(boot$bootParameters[[2]], "rates")),
  "a replicate's forecast" = {
    shape(forecast(boot$bootParameters[[2]], h = 4)$rates)
  },
  "a replicate's model" = boot$bootParameters[[1]]$model$link,
  "plots with base graphics" = {
    par(mfrow = c(1, 2))
    plot(residuals(LC), type = "colourmap", reslim = c(-3, 3), main = "LC")
    plot(forecast(LC, h = 10), only.kt = TRUE)
    abline(h = 0, lty = 2)
    lines(years, LC$kt)
    title(sub = "Lee-Carter")
    legend("topright", "index", lty = 1)
    plot(APC, parametricbx = FALSE, nCol = 3)
    plot(boot, nCol = 3)
    par("mfrow")
  },
  "printing" = is.character(capture.output(
    print(EWMaleData), summary(EWMaleData), lc(), LC, summary(LC), boot,
    forecast(LC), simulate(LC, nsim = 2), summary(LC$fittingModel)
  ))
)
