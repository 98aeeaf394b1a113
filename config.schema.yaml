# The keys of config.yaml. Each description is also the message for a wrong value.
# A key that is left out, or null, has its default.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  data: &folder
    description: Write a folder's path, without braces. Start a name that looks like a number with "./".
    default: data
    type: string
    pattern: "^[^{}]+$"
  output: {<<: *folder, default: null}
  policies:
    description: Write a list of ESDF, SCORE, EDF or FCFS, each once, such as [ESDF, SCORE].
    default: [ESDF, SCORE]
    type: array
    minItems: 1
    uniqueItems: true
    items: &policy {enum: [ESDF, SCORE, EDF, FCFS]}
  shortages:
    description: Write a list of shares from 0 to 1, each once, such as [0, 0.3].
    default: [0, 0.15, 0.3, 0.5]
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: number, minimum: 0, maximum: 1}
  warmup_policy:
    description: Write ESDF, SCORE, EDF, FCFS or null.
    default: null
    <<: *policy
  warmup_years:
    description: Write a number of years, 0 or more.
    default: 15
    type: number
    minimum: 0
  study_years: &years
    description: Write a number of years above 0.
    default: 10
    type: number
    exclusiveMinimum: 0
  cohort_years: {<<: *years, default: 2}
  replications: &several
    description: Write a whole number, 2 or more.
    default: 10
    type: integer
    minimum: 2
  batch_size: {<<: *several, default: 100}
  seed:
    description: Write a whole number, 0 or more.
    default: 1
    type: integer
    minimum: 0
  paired:
    description: Write true or false.
    default: false
    type: boolean
  meld_change_rate:
    description: Write the changes of MELD class a year, from 0 to 12.
    default: 0.5
    type: number
    minimum: 0
    maximum: 12
  meld_up_probability:
    description: Write a probability, from 0 to 1.
    default: 0.6666666666666666
    type: number
    minimum: 0
    maximum: 1
  meld_boundary:
    description: Write move or stay.
    default: move
    enum: [move, stay]
  tail_events:
    description: Write a whole number, 1 or more.
    default: 30
    type: integer
    minimum: 1
