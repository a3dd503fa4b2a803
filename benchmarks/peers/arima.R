# Rscript arima.R FILE, with a monthly series on each line. Prints a line for each: the CPU seconds
# of a refit of the airline model, its two coefficients, and twelve forecasts.
suppressMessages(library(forecast))
series <- as.matrix(read.table(commandArgs(TRUE)[1]))
refit <- function(y) {
  fit <- Arima(ts(y, frequency = 12), c(0, 1, 1), c(0, 1, 1))
  c(coef(fit), predict(fit, n.ahead = 12)$pred)
}
found <- t(apply(series, 1, refit))  # Also the warm-up.
seconds <- sum(system.time(apply(series, 1, refit))[1:2]) / nrow(series)
write.table(cbind(seconds, found), row.names = FALSE, col.names = FALSE)
