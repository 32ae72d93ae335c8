# The settings of Noufaily et al. (2013), on the last 49 weeks of each column.
suppressMessages(library(surveillance))
files <- commandArgs(trailingOnly = TRUE)
counts <- read.csv(files[1])
judged <- (nrow(counts) - 48):nrow(counts)
control <- list(
  range = judged, b = 5, w = 3, noPeriods = 10, weightsThreshold = 2.58,
  pastWeeksNotIncluded = 26, alpha = 0.01, limit54 = c(5, 4), trend = TRUE,
  pThresholdTrend = 1, thresholdMethod = "nbPlugin"
)
found <- lapply(seq_along(counts), function(series) {
  weekly <- sts(counts[[series]], start = c(2010, 1), frequency = 52)
  time <- system.time(result <- suppressWarnings(farringtonFlexible(weekly, control)))
  data.frame(series = series - 1, alarm = alarms(result)[, 1], seconds = time[["elapsed"]] / 49)
})
write.csv(do.call(rbind, found), files[2], row.names = FALSE)
