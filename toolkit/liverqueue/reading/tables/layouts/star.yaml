# OPTN's STAR files for the liver. A .DAT file needs its .htm file, which names the columns.
# No real file was tried. Names and codes come from the public sources at the end, and the grouping
# of the codes is our own model-made judgement. "Unconfirmed" marks what those sources do not show.

about: >-
  This layout was tried on no real STAR file, so check in the flow what was left out or assumed.
  Exceptions are not derived: patients are followed by their laboratory MELD.

files: {patients: LIVER_DATA, updates: LIVER_WLHISTORY_DATA}
date_order: month-first
may_lack: [LIVER_WLHISTORY_DATA, WL_ID_CODE, PT_CODE, DGN_TCR, DGN2_TCR, ABO, INIT_AGE, INIT_STAT,
  COMPOSITE_DEATH_DATE, DEATH_DATE, SSDMF_DEATH_DATE, CHG_TIME, UNOS_CAND_STAT_CD]

labels:
  columns:
    WL_ID_CODE: id  # the registration
    PT_CODE: person_id
    INIT_DATE: listing_date
    END_DATE: exit_date  # unconfirmed: for a waiting patient, the end of the data
    INIT_MELD_PELD_LAB_SCORE: meld
    REM_CD: outcome
    DGN_TCR: indication
    ABO: blood_group
    INIT_STAT: active
    COMPOSITE_DEATH_DATE: death_date  # the earliest of the three counts
    DEATH_DATE: death_date_2  # unconfirmed, as is the next
    SSDMF_DEATH_DATE: death_date_3
    "*": unused

  update_columns:
    WL_ID_CODE: id
    MELD_PELD_LAB_SCORE: meld
    # Unconfirmed for the liver: these three names were seen only in the kidney's history file.
    CHG_DATE: meld_date
    CHG_TIME: meld_time
    UNOS_CAND_STAT_CD: active

  outcome:  # REM_CD. A code that is not named here is an error.
    "": waiting
    2: transplanted   # deceased donor (unconfirmed: seen only in an analysis of the heart list)
    3: other transplant  # at another centre (unconfirmed, as 2)
    4: transplanted   # deceased donor
    5: ddts           # medically unsuitable
    6: removed        # refused a transplant
    7: removed        # moved to another centre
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

  indication: {  # DGN_TCR
    # Cirrhosis from viral hepatitis, then hepatitis B and C (chronic or acute)
    4201: CIRRH, 4202: CIRRH, 4203: CIRRH, 4204: CIRRH, 4205: CIRRH, 4206: CIRRH, 4207: CIRRH,
    4592: CIRRH, 4593: CIRRH,
    # Cirrhosis: drugs, cryptogenic (4208, 4213), chronic hepatitis, other, autoimmune, MASH
    4200: CIRRH, 4208: CIRRH, 4213: CIRRH, 4209: CIRRH, 4210: CIRRH, 4212: CIRRH, 4214: CIRRH,
    # Alcohol: cirrhosis (4215, 4216, 4219) and hepatitis (4217, 4218)
    4215: CIRRH, 4216: CIRRH, 4217: CIRRH, 4218: CIRRH, 4219: CIRRH,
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
    -99 to 0: 1, 71 to 99: 70}

regroup:  # HCC as the secondary diagnosis
  HCC: {DGN2_TCR: [4400, 4401, 4402]}

exclude:  # A registration is counted under the first reason that it meets.
  never listed: {INIT_DATE: ""}  # a living donor's transplant without a registration
  children (under 18 at listing): {INIT_AGE: "<18"}
  urgent listings (status 1, 1A or 1B): {INIT_STAT: [6010, 6011, 6012]}
  no blood group, or no laboratory MELD at listing:
    ABO: ["", UNK, Z]  # unknown, and not yet born
    INIT_MELD_PELD_LAB_SCORE: ["", 6002, 6004, 6010, 6011, 6012, 6020, 6030, 6040, 6050, 6999]
    INIT_STAT: [6002, 6004, 6020, 6030, 6040]  # 2, 4, 2A, 2B and 3, the statuses before MELD
  exit dated before the listing: {END_DATE: before listing}

# Sources, all on GitHub. OPTN's own dictionary was not opened: the removal, status and most
# diagnosis codes are read from SRTR's formats, and we take STAR's to be the same.
# - yvchao/iTransplant, data_preparing/: data_cleaning.py and selected_features.py (LIVER_DATA's
#   columns, blood groups, the main diagnoses), extract_organ_offer_history.py (the history file)
# - South-Dakota-News-Watch/20240805-liver-transplant-analysis: README.md (the ids, rows never
#   listed, diagnoses 4215 to 4219), utils.py (the .DAT and .htm files)
# - VagishHemmige/sRtr, data-raw/dictionary-versions/formats_runs.csv: removal codes, diagnoses
# - tctcodes/csc424_se2_organApp, clientscripts/outComp/CandForm/CandFormStat.js: status codes
