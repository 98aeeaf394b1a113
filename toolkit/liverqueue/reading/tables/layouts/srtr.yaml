# SRTR's standard analysis files (SAF) for liver and intestine candidates.
# One real file was tried: eight columns of cand_liin, without ids, diagnoses or dates of death, as
# the-markup/investigation-organs publishes them. The other names and codes come from the public
# sources at the end, and the grouping of the codes is our own model-made judgement. "Unconfirmed"
# marks what those sources do not show.

about: >-
  This layout was tried on one real extract of cand_liin, without ids, diagnoses, dates of death or
  a history. So check in the flow what was left out or assumed.
  Exceptions are not derived: patients are followed by their laboratory MELD.

files: {patients: cand_liin, updates: stathist_liin}
date_order: month-first  # for files saved as text
may_lack: [stathist_liin, PX_ID, PERS_ID, WL_ORG, CAN_ENDWLFU, CAN_DGN, CAN_DGN2, CAN_ABO,
  CAN_INIT_STAT, CAN_AGE_AT_LISTING, CAN_AGE_IN_MONTHS_AT_LISTING, CAN_DEATH_DT, PERS_OPTN_DEATH_DT,
  PERS_SSA_DEATH_DT, PERS_RESTRICT_DEATH_DT, CANHX_BEGIN_DT_TM, CANHX_STAT_CD]

labels:
  columns:
    PX_ID: id  # the registration
    PERS_ID: person_id
    CAN_LISTING_DT: listing_date  # by the dictionary, a transfer keeps it
    CAN_REM_DT: exit_date
    CAN_ENDWLFU: last_seen_date  # the censoring date, used where CAN_REM_DT is empty
    CAN_INIT_SRTR_LAB_MELD: meld  # the first score given, as 6200 + the score
    CAN_REM_CD: outcome
    CAN_DGN: indication
    CAN_ABO: blood_group
    CAN_INIT_STAT: active
    CAN_DEATH_DT: death_date  # the earliest of the four counts
    PERS_OPTN_DEATH_DT: death_date_2
    PERS_SSA_DEATH_DT: death_date_3
    PERS_RESTRICT_DEATH_DT: death_date_4  # not in the dictionary of releases 2203 to 2609
    "*": unused

  update_columns:
    PX_ID: id
    CANHX_BEGIN_DT: meld_date
    CANHX_BEGIN_DT_TM: meld_time
    CANHX_SRTR_LAB_MELD: meld
    CANHX_STAT_CD: active

  outcome:  # CAN_REM_CD. A code that is not named here is an error.
    "": waiting
    4: transplanted   # deceased donor
    5: ddts           # medically unsuitable
    6: removed        # refused a transplant
    7: transferred    # a removal. With PERS_ID, time that the next centre repeats counts once
    8: died
    9: removed        # other reason
    10: removed       # listed by mistake
    11: removed       # listed only for unacceptable antigens
    12: removed       # improved
    13: ddts          # too sick
    14: other transplant  # at another centre, whose own registration counts the liver
    15: other transplant  # living donor
    16: removed       # removed by mistake
    17: removed       # changed to the kidney-pancreas list
    18: transplanted  # deceased donor, emergency
    19: transplanted  # deceased donor, several organs
    20: removed       # programme inactive for two years or more
    21: transplanted  # died during the transplant, so a liver was used
    22: other transplant  # abroad
    23: other transplant  # died during a living donor's transplant
    24: removed       # could not be reached

  indication: {  # CAN_DGN
    # Cirrhosis from viral hepatitis, then hepatitis B and C (chronic or acute)
    4201: CIRRH, 4202: CIRRH, 4203: CIRRH, 4204: CIRRH, 4205: CIRRH, 4206: CIRRH, 4207: CIRRH,
    4592: CIRRH, 4593: CIRRH,
    # Cirrhosis: drugs, cryptogenic (4208, 4213), chronic hepatitis, other, autoimmune, MASH
    4200: CIRRH, 4208: CIRRH, 4213: CIRRH, 4209: CIRRH, 4210: CIRRH, 4212: CIRRH, 4214: CIRRH,
    # Alcohol: cirrhosis (4215, 4216, 4219) and hepatitis (4217, 4218)
    4215: CIRRH, 4216: CIRRH, 4217: CIRRH, 4218: CIRRH, 4219: CIRRH,  # last two: unconfirmed here
    # Primary (4220) and secondary biliary cirrhosis, then primary sclerosing cholangitis
    4220: CIRRH, 4230: CIRRH, 4231: CIRRH, 4235: CIRRH,
    4240: CIRRH, 4241: CIRRH, 4242: CIRRH, 4245: CIRRH,
    # Hepatocellular carcinoma: alone, with cirrhosis, fibrolamellar
    4400: HCC, 4401: HCC, 4402: HCC,
    # Acute necrosis, metabolic disease, other tumours, graft failure, the rest, and no diagnosis
    "*": OTHER, "": OTHER}

  blood_group: {A1: A, A2: A, A1B: AB, A2B: AB}
  active: {6999: no, "*": yes}  # 6999 is the liver list's only inactive status

  meld: {
    # A status is no score. Whether any of these stands in a laboratory column is unconfirmed.
    6002: "", 6004: "", 6010: "", 6011: "", 6012: "", 6020: "", 6030: "", 6040: "", 6050: "",
    6999: "",
    # A score may lie far outside 6 to 40, and then counts in the nearest class.
    6101 to 6200: 1, 6271 to 6299: 70}

regroup:  # HCC as the secondary diagnosis
  HCC: {CAN_DGN2: [4400, 4401, 4402]}

exclude:  # A registration is counted under the first reason that it meets.
  never listed: {CAN_LISTING_DT: ""}  # a living donor's transplant without a registration
  not a liver registration: {WL_ORG: not LI}
  children (under 18 at listing):  # either column will do, and the first may hold age groups
    CAN_AGE_AT_LISTING: "<18"
    CAN_AGE_IN_MONTHS_AT_LISTING: "<216"
  urgent listings (status 1, 1A or 1B): {CAN_INIT_STAT: [6010, 6011, 6012]}
  no blood group, or no laboratory MELD at listing:
    CAN_ABO: ["", UNK, Z]  # unknown, and not yet born
    CAN_INIT_SRTR_LAB_MELD: ["", 6002, 6004, 6010, 6011, 6012, 6020, 6030, 6040, 6050, 6999]
    CAN_INIT_STAT: [6002, 6004, 6020, 6030, 6040]  # 2, 4, 2A, 2B and 3, the statuses before MELD
  exit dated before the listing: {CAN_REM_DT: before listing}

# Sources, all on GitHub. They are copies of SRTR's dictionary and formats.
# - VagishHemmige/sRtr, data-raw/dictionary-versions/dictionary_runs.csv: cand_liin's columns and
#   their meanings, for the releases 2203 to 2609
# - tctcodes/csc424_se2_organApp: databasescripts/sql/phase3/masterp3.sql (cand_liin's columns),
#   databasescripts/sqlbak/liver/STATHIST_LIIN.sql (stathist_liin's columns),
#   clientscripts/outComp/CandForm/CandFormStat.js (status codes, and 6200 + the score)
# - VagishHemmige/sRtr, data-raw/dictionary-versions/formats_runs.csv: removal codes, diagnoses,
#   blood groups and age groups, for the releases 2203 to 2609
# - South-Dakota-News-Watch/20240805-liver-transplant-analysis, README.md: diagnoses 4218 and 4219,
#   which OPTN's STAR files use and SRTR's formats above lack
