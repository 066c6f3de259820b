# Tables whose rates follow one of the papers' models exactly. Each case has the
# `model`, the `link` of its rates, and its `truth` as a fit reports it.
known_ages <- 60:83
known_years <- 1981:2008

known_table <- function(link, draw = identity, lives = 2e5, seed = 1) {
  withr::local_seed(seed)
  exposure <- outer(
    lives * exp(-(known_ages - 60) / 15), seq_along(known_years)^0.1
  )
  mean <- exposure * exp(link)
  mortality_data(
    array(draw(c(mean)), dim(mean)), exposure, known_ages, known_years
  )
}

poisson_draw <- function(mean) rpois(length(mean), mean)

known_models <- function() {
  x <- known_ages
  z <- x - mean(x)
  t <- known_years - mean(known_years)
  born <- (min(known_years) - max(x)):(max(known_years) - min(x))
  by_cell <- function(gc) gc[outer(-x, known_years, "+") - born[1L] + 1L]
  centre <- function(v) v - mean(v)
  hinge <- function(v, knot) pmax(v - knot, 0)
  case <- function(model, link, ...) {
    list(model = model, link = matrix(link, length(x)), truth = list(...))
  }

  ax <- -10 + 0.095 * x + 0.02 * sin(x)
  bx <- (1.5 + cos(z / 4)) / sum(1.5 + cos(z / 4))
  kt <- centre(-0.4 * t + 3 * cos(t / 3) + sin(2 * t))
  b0x <- (1 + z / 20 + 0.3 * sin(z / 2)) / mean(1 + z / 20 + 0.3 * sin(z / 2))
  gc <- centre(0.12 * sin(born / 3) + 0.06 * cos(2 * born))
  flat_gc <- unname(residuals(lm(gc ~ poly(born, 2L))))
  k3 <- rbind(-3.2 - 0.015 * t, 0.095 + 0.003 * sin(t), 3e-4 * cos(t / 4))
  parabolas <- cbind(1, z, z^2) %*% k3
  curve <- function(theta, alpha, beta, gamma, age = x) {
    theta + log((1 + alpha * beta^age) / (1 + gamma * beta^age))
  }
  curves <- function(age) {
    sapply(t, function(s) {
      curve(-5.5 - s / 50, 0.002, 1.12 + s / 4e3, 2e-5, age)
    })
  }
  base <- curve(-5.5, 0.002, 1.12, 2e-5)
  bent_bx <- (30 - z + 3 * hinge(x, 72)) / sum(30 - z + 3 * hinge(x, 72))
  bent_kt <- centre(-0.1 * t - 0.6 * hinge(known_years, 1995))
  bent_gc <- centre(0.02 * hinge(born, 1915) - 0.05 * hinge(born, 1930))
  cubic_ax <- -10 + 0.095 * x + 1e-4 * hinge(x, 70)^3

  list(
    quadratic = case(quadratic(), parabolas, kt = k3),
    quadratic_cohort = case(
      quadratic(cohortAgeFun = "1"), parabolas + by_cell(flat_gc),
      kt = k3, gc = flat_gc
    ),
    quadratic_loaded = case(
      quadratic(cohortAgeFun = "NP"), parabolas + b0x * by_cell(gc + 0.1),
      kt = k3, b0x = b0x, gc = gc + 0.1
    ),
    taylor_verbeek = case(
      taylor_verbeek(), ax + outer(bx, kt - 12) * by_cell(1 + flat_gc),
      ax = ax, bx = bx, kt = kt - 12, gc = 1 + flat_gc
    ),
    age_cohort = case(
      age_cohort(), ax + b0x * by_cell(gc - 0.01 * centre(born)),
      ax = ax, b0x = b0x / 24, gc = 24 * (gc - 0.01 * centre(born))
    ),
    makeham = case(makeham(), curves(x),
      kt = rbind(curves(c(60, 71.5, 83)), log(1.12 + t / 4e3))
    ),
    makeham_base = case(
      reduce_model(lc(), ax = makeham_curve()), base + outer(bx, kt + 2),
      ax = base, bx = bx, kt = kt + 2
    ),
    table_base = case(
      reduce_model(rh(), ax = fixed_table(ax)),
      ax + outer(bx, kt + 2) + by_cell(gc + 0.1),
      bx = bx, kt = kt + 2, gc = gc + 0.1
    ),
    spline_base = case(
      reduce_model(lc(), ax = cubic_spline(70)), cubic_ax + outer(bx, kt - 1),
      ax = cubic_ax, bx = bx, kt = kt - 1
    ),
    trends = case(
      reduce_model(rh(),
        bx = piecewise_linear(72), kt = piecewise_linear(1995),
        gc = piecewise_linear(c(1915, 1930))
      ),
      ax + outer(bent_bx, bent_kt) + by_cell(bent_gc),
      ax = ax, bx = bent_bx, kt = bent_kt, gc = bent_gc
    )
  )
}
