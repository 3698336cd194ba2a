# A mixed model of brake reaction times, from the table that `plowsight export` writes.
# Usage: Rscript analysis/mixed_model.R [TABLE] [FACTOR]      Needs the package lme4.
library(lme4)

arguments <- commandArgs(trailingOnly = TRUE)
path <- if (length(arguments) >= 1) arguments[1] else "analysis/trials.csv"
name <- if (length(arguments) >= 2) arguments[2] else "lights"

# IDs are text: 007 must not become 7.
trials <- read.csv(path, colClasses = c(participant = "character"), na.strings = "", encoding = "UTF-8")
if (length(unique(trials$protocol_version)) != 1) stop("the table must hold one version of one protocol")
if (any(trials$simulated == "true")) cat("SIMULATED DATA\n")

hits <- subset(trials, practice == "false" & outcome == "hit")
hits$level <- factor(hits[[name]])

# Times are skewed, so their logarithm is modelled. Participants differ overall and in each condition.
model <- lmer(log(rt_ms) ~ level + (1 | participant) + (1 | participant:level), data = hits)
print(summary(model), correlation = FALSE)
cat("\nRatio of each level's time to that of", levels(hits$level)[1], "with 95% confidence intervals:\n")
print(exp(cbind(ratio = fixef(model), confint(model, parm = "beta_", method = "Wald")))[-1, , drop = FALSE])
