"""Does a model reproduce the list that it was fitted on, and predict what came after?"""
