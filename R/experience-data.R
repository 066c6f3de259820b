#' Simulated records of workers' compensation pensioners
#'
#' Invented records of 10,000 pensioners of an insurer, observed until the end
#' of 2006. Their true force of mortality is that of [france] for their sex,
#' age and year, times three factors: 1.4 at age 40 and below, falling
#' log-linearly to 1 at 85; 1.1 for a victim and 0.9 for a spouse; and the
#' amount over 4,000 to the power -0.2.
#'
#' @format A data frame of `id`, `sex`, `type` (`"victim"` or `"spouse"`), the
#'   dates `birth`, `entry` and `exit`, `died`, and the yearly `amount`. Those
#'   still there at the end have no `exit`.
#' @source Simulated by the package's `data-raw/pensioner-records.R`.
#' @family experience
#' @examples
#' member_experience(pensioner_records, from = 2002, to = 2006)
#' @docType data
#' @keywords datasets
#' @usage pensioner_records
#' @name pensioner_records
NULL
