# Makes data/portugal_pensioners.rda from appendix 4 of Nkwenti (2015), as
# transcribed in data-raw/portugal_pensioners.csv. Run from the repository root.

appendix <- utils::read.csv("data-raw/portugal_pensioners.csv")
groups <- c("insurer", "market", "population")
portugal_pensioners <- lapply(stats::setNames(nm = groups), function(group) {
  data.frame(
    age = appendix$age,
    deaths = as.numeric(appendix[[paste0(group, "_deaths")]]),
    exposure = as.numeric(appendix[[paste0(group, "_exposure")]])
  )
})

# The totals printed in the paper's table 4.
stopifnot(
  sum(portugal_pensioners$insurer$deaths) == 759,
  abs(sum(portugal_pensioners$market$deaths) - 2431.577) < 0.01
)
save(portugal_pensioners,
  file = "data/portugal_pensioners.rda", compress = "xz", version = 2L
)
