"""What a model is: its classes and tables, and the policies and options that it runs under."""
