# Rscript tests/surveys/glm_reference.R, from the project's root, writes glm_reference.csv beside
# this file. It needs the package statmod.
hauls <- read.csv("data/simulated_tows/logbooks.csv")
hauls[c("year", "month")] <- lapply(hauls[c("year", "month")], factor)
years <- levels(hauls$year)
row <- seq_len(nrow(hauls))
zeroed <- transform(hauls, kg = ifelse(row %% 7 == 0 | (area == "C" & row %% 3 == 0), 0, kg))
caught <- subset(zeroed, kg > 0)
exact <- glm.control(epsilon = 1e-12, maxit = 100)
amounts <- kg ~ year + vessel + month + area + offset(log(hours))
logs <- log(kg / hours) ~ year + vessel + month + area
presence <- glm(kg > 0 ~ year + vessel + month + area, binomial, zeroed, control = exact)
models <- list(
  lognormal = list(glm(logs, gaussian, hauls)),
  gamma = list(glm(amounts, Gamma("log"), hauls, control = exact)),
  tweedie = list(glm(amounts, statmod::tweedie(1.5, 0), zeroed, control = exact)),
  delta_lognormal = list(glm(logs, gaussian, caught), presence),
  delta_gamma = list(glm(amounts, Gamma("log"), caught, control = exact), presence)
)

# The log of what the first year's hauls would catch in each year, less its mean over the years.
fleet <- subset(hauls, year == years[1])
columns <- model.matrix(~ year + vessel + month + area, hauls)[hauls$year == years[1], ]
log_index <- function(betas) {
  values <- sapply(years, function(year) {
    columns[, paste0("year", years[-1])] <- rep(years[-1] == year, each = nrow(fleet))
    chance <- if (length(betas) > 1) plogis(columns %*% betas[[2]]) else 1
    log(sum(fleet$hours * chance * exp(columns %*% betas[[1]])))
  })
  values - mean(values)
}
results <- lapply(names(models), function(name) {
  betas <- lapply(models[[name]], coef)
  variance <- 0
  for (part in seq_along(betas)) {
    slopes <- sapply(seq_along(betas[[part]]), function(at) {
      moved <- betas
      moved[[part]][at] <- moved[[part]][at] + 1e-6
      (log_index(moved) - log_index(betas)) / 1e-6
    })
    variance <- variance + diag(slopes %*% vcov(models[[name]][[part]]) %*% t(slopes))
  }
  data.frame(
    model = name, year = years, index = signif(exp(log_index(betas)), 9),
    cv = signif(sqrt(expm1(variance)), 6), deviance = signif(deviance(models[[name]][[1]]), 9)
  )
})
write.csv(do.call(rbind, results), "tests/surveys/glm_reference.csv", row.names = FALSE, quote = FALSE)
