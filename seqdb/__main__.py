from seqdb.cli import run

run()
