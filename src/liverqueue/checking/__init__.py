"""Does a model give back the list that it was fitted on, and predict what came after?"""
