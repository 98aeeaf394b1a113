"""The simulator: it takes a model, and returns what became of each patient.

Read laws.py, courses.py and allocation.py first. They hold the paper's model. The rest is:

    replicate, events, counting    run the replications, and count their outcomes
    steps, step_runs               the paper's discrete-time algorithm, as a second engine
    system, rules                  a model and a policy, as arrays for the compiled loops
    priority_table, benefit        a user's priority function, tabulated by class and day
    untreated                      the years that a patient would live without a transplant
    dispatch                       chooses the loop that allocates the organs under a rule
    ranked_offers, shortlist, priority_bounds      the loop for functions and declined offers
    lottery, urn, sum_tree, elasticity             the loop for lotteries and PRACTICE
    trace, match_run               one replication, and one organ, in detail
    episodes, queues, heap, piecewise, sampling    data structures and random draws
    jit, memory                    compilation, and the limit on a run's size
"""
