# Every number behind the synthetic tables, with its status:
#   published  taken from the named source
#   assumed    our choice, for the reason given
#   fitted     tuned within `bounds` to the paper's results by `snakemake fit`, which writes the
#              value to data/fitted.yaml. `value` here is the literature's, or our guess, and is used
#              when nothing is fitted. `plausible` is the range that a source supports, and why.
# DDTS is death or dropout for being too sick, and MXP patients hold a MELD exception.
# Lists by MELD class run 6-14, 15-19, 20-25, 26-30, 31-35, 36-40. Hazards are per year.

sources:
  paper: Masanet, Audry, Jacquelinet and Moyal, arXiv 2311.14149
  snfge: https://www.snfge.org/content/pandemie-covid-19-et-devenir-des-malades
  freeman: Freeman et al. 2006, abstract, doi:10.1111/j.1600-6143.2006.01321.x
  afef: https://afef.asso.fr/?p=35119
  abm: https://agence-biomedecine.fr/annexes/bilan2013/donnees/organes/05-foie/synthese.htm

numbers:
  # Who is listed. The two margins are those of the paper's Table 1, in paper/table1.csv.
  listings: {value: 3758, status: published, source: paper}
  donors: {value: 2458, status: published, source: paper}
  years: {value: 2, status: published, source: paper}
  cirrh_meld_mix:
    value: [24, 23, 18, 13, 9, 13]
    status: published
    source: snfge
    note: >-
      Its bands are a point off ours. It is the start from which CIRRH, OTHER and MXP are scaled
      to Table 1's margins, by iterative proportional fitting.
  hcc_meld_mix:
    {value: [72, 15, 8, 2.5, 1.5, 1], status: assumed, note: most HCC patients have a low MELD}
  awaiting_cirrh_share:
    {value: 0.8, status: assumed, note: the share of CIRRH among CIRRH and OTHER listings}
  blood_groups:
    value: {A: 45, O: 42, B: 9, AB: 4}
    status: assumed
    note: roughly the French population, for patients and donors alike; used in the example only

  # DDTS without transplant. The first year has Freeman's shape. The second year's hazard is the
  # geometric mean of that of months 6 to 12 and the late one. MXP's is constant, at that of
  # months 6 to 12, so it is the same whether time counts from the exception or from the listing.
  removal_days: {value: [90, 180, 365], status: published, source: freeman}
  removal_percent: {value: [9.4, 13.5, 19.1], status: published, source: freeman, note: no cancer}
  hcc_removal_percent: {value: [8.7, 16.9, 31.8], status: published, source: freeman}
  removal_meld:
    {value: 20, status: assumed, note: the MELD at which removal_percent is taken to hold}
  hcc_removal_meld:
    {value: 12.48, status: published, source: freeman, note: the centre of its HCC equation}
  meld_ratio:
    value: 1.16
    status: fitted
    bounds: [1.09, 1.2]
    label: Hazard ratio for one MELD point
    plausible: [1.06, 1.19, "within 0.03 of Freeman's 1.09 with HCC and 1.16 without cancer"]
  cirrh_factor:
    value: 1
    status: fitted
    bounds: [0.5, 4]
    label: CIRRH's hazard over Freeman's without cancer
    plausible: &twofold [0.5, 2, "within a factor 2 of Freeman's hazards"]
  other_factor:
    value: 1
    status: fitted
    bounds: [0.5, 4]
    label: OTHER's hazard over Freeman's without cancer
    plausible: *twofold
  hcc_factor: {value: 1, status: assumed, note: "HCC has Freeman's hazard, as it stands"}
  mxp_factor:
    value: 1
    status: fitted
    bounds: [0.3, 12]
    label: MXP's hazard over Freeman's without cancer
    plausible: *twofold
  late_factor:
    value: 1
    status: fitted
    bounds: [0.03, 2]
    label: Hazard from year 3 over that of months 6 to 12
    plausible: [0.5, 2, "within a factor 2 of the last hazard that Freeman reports"]

  # Exceptions. All who await one get it, as in the paper's section 4.2 (iii).
  exception_rate:
    value: 2.5 # a mean delay of about five months: a guess
    status: fitted
    bounds: [0.1, 6]
    label: Exceptions granted a year, to each patient who awaits one
    plausible: [0.5, 6, "most are granted within the two years that the paper follows them for"]
  mxp_transplant_rate:
    value: 1
    status: fitted
    bounds: [0.1, 3]
    label: Transplants a year, of each patient with an exception
    plausible: [0.5, 4, "full points come within 9 months, so an organ within 2 years"]

  # SCORE, whose official formula we could not find. A class hides the exact MELD, so its points
  # rise through the class's own range with time waited. Cirrhosis has nothing more. The points
  # of HCC and OTHER approach one ceiling, and MXP's another. They have come the share
  # u / (1 + u^k)^(1/k) of the way, where u is the time waited over that indication's time scale.
  top_points: {value: 1000, status: assumed, note: "MELD points are 1000 (MELD - 6) / 34"}
  class_years:
    value: 0.1 # a guess
    status: fitted
    bounds: [0.04, 2]
    label: Years to climb half of a class's range of points
  sharpness:
    value: 20 # nearly a straight line, which reaches the ceiling after the time scale
    status: fitted
    bounds: [1, 20]
    label: Sharpness k of the bend towards a ceiling
  ceiling:
    value: 735 # the points of MELD 31
    status: fitted
    bounds: [700, 1200]
    label: Points that HCC and OTHER approach
    plausible: [735, 1000, "HCC comes to compete with cirrhosis above MELD 30 (AFEF)"]
  hcc_years:
    value: 1.25 # 12 to 18 months (afef)
    status: fitted
    bounds: [0.2, 3]
    label: Time scale of HCC's rise, in years
  other_years:
    value: 5 # a guess
    status: fitted
    bounds: [0.5, 20]
    label: Time scale of OTHER's rise, in years
  mxp_ceiling:
    value: 800 # the paper's higher award
    status: fitted
    bounds: [700, 1200]
    label: Points that an exception approaches
    plausible: [650, 1360, "650 to 800 points (the paper), on top of up to 560 for MELD"]
  mxp_years: {value: 0.375, status: assumed, note: the middle of the paper's 0 to 9 months}

  # The synthetic follow-up
  follow_up_patients:
    value: 9000
    status: assumed
    note: >-
      Five years at about 1,800 (abm). The paper gives 3,758 for 2012-16, the same as for
      2018-19, which looks like a slip.
  follow_up_years: {value: 4, status: published, source: paper}
  exception_follow_up_years: {value: 2, status: published, source: paper}
  transplant_rates:
    value: [0.5, 0.7, 1.2, 3, 8, 20]
    status: assumed
    note: they only censor the follow-up of those without an exception
  seed: {value: 2311, status: assumed, note: from the paper's arXiv number}
