"""The programs that kermack races against.

A file by_NAME.py has a function for each work that the peer does, named by the work's key. It takes the
path of the model as SBML, and yields each method worth trying, compiled and ready to be timed."""
