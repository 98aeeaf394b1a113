# R's answers on the shipped US list. From toolkit/: Rscript studies/us_cox.R
library(survival)
counts <- read.csv("examples/us/follow_up.csv")
us <- counts[rep(seq_len(nrow(counts)), counts$patients), ]
us$days[us$days == 0] <- 0.5
us$meld_class <- relevel(factor(us$meld_class), "6-14")
print(summary(coxph(Surv(days, outcome == "ddts") ~ meld_class, us))$coefficients[, c(1, 3)])

# Cumulative incidence at MELD 26-30, after 30 and 365 days, and its standard error.
us$exit <- factor(us$outcome, c("waiting", "ddts", "transplanted", "removed"))
curve <- summary(survfit(Surv(days, exit) ~ 1, us, subset = meld_class == "26-30"), c(30, 365))
print(curve$pstate)
print(curve$std.err)
